// Preloaded into one run of the built command: saves what V8 has compiled by its end.
import { writeFileSync } from 'node:fs';
import vm from 'node:vm';

vm.Script = class extends vm.Script {
  constructor(code, options) {
    super(code, options);
    const file = options.filename.replace(/\.js$/, '.cache');
    process.on('exit', () => writeFileSync(file, this.createCachedData()));
  }
};
