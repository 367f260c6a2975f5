import { lastStep, type Library } from '../../flow/library';
import { constant } from '../../flow/values';
import { statusNamed } from '../http-statuses';

/** `HttpStatus.UNAUTHORIZED` and its like. */
export const statusCodeLibraries: Library[] = [
  {
    modules: ['http-status', 'http-status-codes', '@nestjs/common', 'stoker/http-status-codes'],
    values: {
      '*': (_machine, _at, { path }) => {
        const name = lastStep(path);
        const code = name === name.toUpperCase() ? statusNamed(name) : undefined;
        return code === undefined ? undefined : constant(code);
      },
    },
  },
];
