// Makes auth-boundaries-VERSION.vsix, which is the same for every platform.
import { main } from './lib/shell.mjs';
import { buildVsix } from './lib/vsix.mjs';

await main(() => buildVsix());
