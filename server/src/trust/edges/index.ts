import type { Machine } from '../../flow/machine';
import { avoidingOverruns } from '../../flow/survey-overruns';
import { filesMatching } from '../../frameworks/framework';
import { goClients } from './go-clients';
import { httpCalls } from './http-calls';
import { nodeClients } from './node-clients';
import type { OutgoingCall } from './outgoing';
import { callsOf } from './rpc-calls';

/** Calls between services: each project lists its own, and `tieEdges` finds who answers them. */

export type { Party } from './callees';
export type { OutgoingCall } from './outgoing';
export { tieEdges } from './tie';
export { zoneOf } from './zones';

/** Run it after the project's frameworks, whose set-up fills in the clients' fields. */
export function outgoingCalls(machine: Machine): OutgoingCall[] {
  return avoidingOverruns(machine, () => {
    const clients = machine.project.language === 'go' ? goClients(machine) : nodeClients(machine);
    return [...clients.flatMap((client) => callsOf(machine, client)), ...httpCalls(machine)];
  });
}

const LISTENS =
  /\.(?:listen|Listen(?:AndServe)?|Run|Start)\([^)\n]*?\b(\d{4,5})\b|\benv\.PORT\)? *(?:\?\?|\|\|) *['"]?(\d{4,5})/g;

/** The ports that a project's code listens on by default, for callers that say `localhost`. */
export function listeningPorts(machine: Machine): number[] {
  return filesMatching(machine, LISTENS).flatMap((source) =>
    source.findAll(LISTENS).map(([, given, fallback]) => Number(given ?? fallback)),
  );
}
