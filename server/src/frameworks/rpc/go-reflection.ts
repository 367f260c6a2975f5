import { callValue } from '../../flow/calls';
import type { Library, LibraryModel } from '../../flow/library';
import { isCallable, NULL, unfollowed } from '../../flow/values';

/** Descriptors and their options are not read, so whatever code learns from them is in doubt. */

const eachFile: LibraryModel = ({ machine, args, at }) => {
  const visit = args.find(isCallable);
  if (visit) callValue(machine, visit, [unfollowed('a protobuf descriptor', at)], at);
  return NULL;
};

const option: LibraryModel = ({ at }) => unfollowed('a custom option in a .proto file', at);

export const reflectionLibrary: Library = {
  modules: ['google.golang.org/protobuf', 'github.com/golang/protobuf'],
  role: 'inert',
  calls: {
    '*.RangeFiles': eachFile,
    '*.RangeFilesByPackage': eachFile,
    GetExtension: option,
    HasExtension: option,
  },
};
