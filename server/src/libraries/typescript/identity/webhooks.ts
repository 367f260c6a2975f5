import type { Library, LibraryModel } from '../../../flow/library';
import { promiseOf } from '../../../flow/promises';
import { constant, modelObject, native, UNDEFINED } from '../../../flow/values';
import {
  checkOf,
  failWith,
  givingFalse,
  rejecting,
  resolvingFalse,
  signedOut,
  throwing,
  verifier,
} from '../../checks';
import { doesNothing, managementCall } from './provider';

/** Signatures on webhooks. */

const HMAC = 'hmac';

/** Makes a handler that verifies the signature before anything else. */
const signedHandler: LibraryModel = (made) =>
  native(({ machine }) => failWith(machine, checkOf(made, HMAC)));

/** Running a function is signed. Describing and registering the functions are not. */
const inngestRoutes: LibraryModel = (made) =>
  modelObject({ GET: doesNothing, PUT: doesNothing, POST: signedHandler(made) ?? UNDEFINED });

const sanityBody = verifier(HMAC, (check, { machine, result }) =>
  promiseOf(machine, () =>
    signedOut(machine, check, { isValidSignature: constant(false, { check }), body: result }),
  ),
);

function verifying(modules: string[], calls: Library['calls']): Library {
  return { modules, role: 'inert', calls };
}

export const webhookLibraries: Library[] = [
  verifying(['stripe'], {
    '*.constructEvent': throwing(HMAC),
    '*.constructEventAsync': rejecting(HMAC),
    '*.verifyHeader': throwing(HMAC),
    '*.parseThinEvent': throwing(HMAC),
    '*.parseEventNotification': throwing(HMAC),
    '*': managementCall,
  }),
  verifying(['svix', 'standardwebhooks', 'resend'], {
    '*.verify': throwing(HMAC),
    '*': managementCall,
  }),
  verifying(['octokit', '@octokit/app', '@octokit/webhooks', '@octokit/webhooks-methods'], {
    verify: resolvingFalse(HMAC),
    '*.verify': resolvingFalse(HMAC),
    '*.verifyAndReceive': rejecting(HMAC),
  }),
  verifying(['@upstash/qstash'], {
    '*.verify': rejecting(HMAC),
    verifySignature: signedHandler,
    verifySignatureEdge: signedHandler,
    verifySignatureAppRouter: signedHandler,
  }),
  verifying(['@polar-sh/*'], {
    validateEvent: throwing(HMAC),
    Webhooks: signedHandler,
    '*': managementCall,
  }),
  verifying(['@paddle/paddle-node-sdk'], {
    '*.unmarshal': rejecting(HMAC),
    '*.isSignatureValid': resolvingFalse(HMAC),
    '*': managementCall,
  }),
  verifying(['@mux/mux-node'], { '*.verifySignature': throwing(HMAC), '*.unwrap': throwing(HMAC) }),
  verifying(['@sanity/webhook'], {
    isValidSignature: resolvingFalse(HMAC),
    isValidRequest: resolvingFalse(HMAC),
  }),
  verifying(['next-sanity/webhook'], { parseBody: sanityBody }),
  verifying(['inngest/next'], { serve: inngestRoutes }),
  verifying(['twilio'], { validateRequest: givingFalse(HMAC) }),
  verifying(['discord-interactions'], { verifyKey: resolvingFalse('signature') }),
];
