import { newObject } from '../../flow/heap';
import { Passed } from '../../flow/signals';
import { cellOf, NULL, type Model } from '../../flow/values';
import {
  bindsInput,
  contextOf,
  headersOf,
  isRequest,
  natives,
  pathOf,
  patternOf,
  readsInput,
  setContext,
} from '../go-http/request';
import { respond, respondsWith, statusOf } from '../go-http/response';
import {
  getsContextValue,
  getsHeader,
  getsLocal,
  newRouterContext,
  requestOf,
  setLocal,
} from '../go-http/router-context';
import type { Style } from '../go-http/style';
import { fiberSpellings } from '../spellings';

const sends: Model = (call) => respond(call);
const redirects: Model = (call) => respond(call, 302);

const BINDERS = natives({
  'Body JSON Form All': bindsInput('body'),
  Query: bindsInput('query'),
  Header: bindsInput('header'),
  Cookie: bindsInput('cookie'),
  URI: bindsInput('param'),
});
const REDIRECTS = natives({
  'To Route Back': redirects,
  'Status With': ({ receiver = NULL }) => receiver,
});

export const locals: Model = (call) => (call.args.length > 1 ? setLocal : getsLocal())(call);

const METHODS = natives({
  Next() {
    throw new Passed();
  },
  Status({ machine, args: [status], receiver = NULL }) {
    if (!machine.run.path.sentAt) machine.notePath({ status: statusOf(machine, status) });
    return receiver;
  },
  SendStatus: respondsWith(0),
  'JSON JSONP XML Send SendString SendFile SendStream Render Download Format Write WriteString':
    sends,
  // Version 3 returns a builder.
  Redirect: (call) => (call.args.length > 0 ? redirects(call) : newObject(call.machine, REDIRECTS)),
  'RedirectBack RedirectToRoute': redirects,
  'Type Append': ({ receiver = NULL }) => receiver,
  Locals: locals,
  Value: getsContextValue,
  Get: getsHeader,
  'GetReqHeaders GetHeaders': (call) => headersOf(requestOf(call)),
  'Query QueryInt QueryBool FormValue': readsInput('query'),
  'Params ParamsInt': readsInput('param'),
  Cookies: readsInput('cookie'),
  'Body BodyRaw': (call) => cellOf(requestOf(call), 'Body') ?? NULL,
  BodyParser: bindsInput('body'),
  QueryParser: bindsInput('query'),
  ReqHeaderParser: bindsInput('header'),
  ParamsParser: bindsInput('param'),
  Bind: ({ machine }) => newObject(machine, BINDERS),
  Method: (call) => cellOf(requestOf(call), 'Method') ?? NULL,
  Path: (call) => pathOf(requestOf(call)),
  OriginalURL: (call) => cellOf(requestOf(call), 'RequestURI') ?? pathOf(requestOf(call)),
  FullPath: (call) => patternOf(requestOf(call)),
  Request: requestOf,
  'Context UserContext RequestCtx': (call) => contextOf(requestOf(call)),
  'SetUserContext SetContext'(call) {
    const request = requestOf(call);
    if (isRequest(request)) setContext(call.machine, request, call.args[0] ?? NULL);
    return NULL;
  },
});

export const STYLE: Style = {
  spellings: fiberSpellings,
  enter: (machine, writer, request) => [newRouterContext(machine, writer, request, METHODS)],
  wraps: false,
};
