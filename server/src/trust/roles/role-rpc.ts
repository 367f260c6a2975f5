import type { Opaque } from '../../flow/values';
import type { Named } from '../../model/trust';
import { locate } from '../../workspace/source-file';

/** The RPC whose reply a value is part of, through Go's generated client or Connect's. */
export function rpcBehind({ library }: Opaque): Named | undefined {
  const calls = library?.calls ?? [];
  const index = calls.findIndex(({ name }) => /^(New\w+|create(Promise)?)Client$/.test(name));
  const [client, method] = index === -1 ? [] : calls.slice(index);
  if (!client || !method) return undefined;
  const [described] = client.args;
  const service =
    /^New(\w+)Client$/.exec(client.name)?.[1] ??
    (described?.kind === 'opaque' ? described.library?.path : undefined);
  const name = `${service}/${method.name.replace(/^\w/, (initial) => initial.toUpperCase())}`;
  return service ? { ...locate(method.at), name } : undefined;
}
