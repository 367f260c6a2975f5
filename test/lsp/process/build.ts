import { run } from '../../../scripts/lib/shell.mjs';

export default function build() {
  run(process.execPath, ['scripts/build.mjs', '--minify']);
}
