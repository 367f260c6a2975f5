import { STATUS_CODES } from 'node:http';
import { lastStep, type Library } from '../../flow/library';
import { constant } from '../../flow/values';

const BY_NAME = new Map(
  Object.entries(STATUS_CODES).map(([code, text = '']) => [
    text.toUpperCase().replace(/\W+/g, '_'),
    Number(code),
  ]),
);

/** `HttpStatus.UNAUTHORIZED` and its like. */
export const statusCodeLibraries: Library[] = [
  {
    modules: ['http-status', 'http-status-codes', '@nestjs/common', 'stoker/http-status-codes'],
    values: {
      '*': (_machine, _at, { path }) => {
        const code = BY_NAME.get(lastStep(path));
        return code === undefined ? undefined : constant(code);
      },
    },
  },
];
