import fc from 'fast-check';

/** Small Connect and grpc-js servers, as JavaScript that can be both analysed and run. */

export const METHODS = ['Get', 'Put', 'Watch', 'Upload'];
export const SERVICES = ['Orders', 'Stock'];

export const PROTO = `syntax = "proto3";
package shop;
message Nothing {}
${SERVICES.map(
  (name) => `service ${name} {
  rpc Get(Nothing) returns (Nothing);
  rpc Put(Nothing) returns (Nothing);
  rpc Watch(Nothing) returns (stream Nothing);
  rpc Upload(stream Nothing) returns (Nothing);
}`,
).join('\n')}`;

/** Each is a function of a header reader that is true if it lets the caller in. */
const TESTS = {
  key: `(header) => header('x-api-key') === process.env.API_KEY`,
  token: `(header) => { try { jwt.verify(header('authorization'), process.env.JWT_SECRET); return true; } catch { return false; } }`,
  present: `(header) => Boolean(header('authorization'))`,
  decoded: `(header) => Boolean(jwt.decode(header('authorization')))`,
  anyone: `() => true`,
};

const test = fc.constantFrom(...Object.keys(TESTS));
const interceptor = fc.record({
  test,
  exempt: fc.subarray(METHODS, { maxLength: 2 }),
  /** The test's answer is thrown away. */
  isIgnored: fc.constantFrom(false, false, false, true),
});
const interceptors = fc.array(interceptor, { maxLength: 2 });
const service = fc.record({
  /** Connect only: they replace the server's. */
  own: fc.option(interceptors, { nil: undefined, freq: 2 }),
  inHandlers: fc.tuple(...METHODS.map(() => fc.option(test, { nil: undefined, freq: 2 }))),
});

export const servers = fc.record({ interceptors, services: fc.tuple(service, service) });

const PRELUDE = `
const jwt = require('jsonwebtoken');
const ran = (exports.ran = []);
${Object.entries(TESTS)
  .map(([name, code]) => `const ${name} = ${code};`)
  .join('\n')}`;

function guarded({ test, exempt, isIgnored }, name: string, refuse: string): string {
  const check = isIgnored ? `${test}(header);` : `if (!${test}(header)) ${refuse}`;
  return `if (!${JSON.stringify(exempt)}.includes(${name})) { ${check} }`;
}

export function connectSource({ interceptors, services }): string {
  const refuse = `throw new ConnectError('no', Code.Unauthenticated);`;
  const list = (all) =>
    all.map(
      (each) => `(next) => async (request) => {
        const header = (name) => request.header.get(name);
        ${guarded(each, 'request.method.name', refuse)}
        return next(request);
      }`,
    );
  const routes = services.map(({ own, inHandlers }, index) => {
    const handlers = METHODS.map((method, position) => {
      const test = inHandlers[position];
      const isStream = method === 'Watch';
      return `async ${isStream ? '*' : ''}${method.toLowerCase()}(request, context) {
        ${test ? `if (!${test}((name) => context.requestHeader.get(name))) ${refuse}` : ''}
        ran.push('/shop.${SERVICES[index]}/${method}');
        ${isStream ? 'yield' : 'return'} {};
      }`;
    });
    const options = own ? `, { interceptors: [${list(own)}] }` : '';
    return `router.service(${SERVICES[index]}, { ${handlers} }${options});`;
  });
  return `${PRELUDE}
    const { Code, ConnectError } = require('@connectrpc/connect');
    const { connectNodeAdapter } = require('@connectrpc/connect-node');
    const { ${SERVICES} } = require('./gen/shop_pb');
    const routes = (router) => { ${routes.join('\n')} };
    const server = require('node:http2').createServer(
      connectNodeAdapter({ routes, interceptors: [${list(interceptors)}] }),
    );
    exports.stop = () => server.close();
    exports.port = new Promise((resolve) =>
      server.listen(0, '127.0.0.1', () => resolve(server.address().port)),
    );`;
}

export function grpcSource({ interceptors, services }): string {
  const status = `{ code: grpc.status.UNAUTHENTICATED, details: 'no' }`;
  const list = interceptors.map(
    (each) => `(method, call) => new grpc.ServerInterceptingCall(call, {
      start: (listen) => listen({
        onReceiveMetadata(metadata, next) {
          const header = (name) => metadata.get(name)[0];
          ${guarded(each, `method.path.split('/')[2]`, `return call.sendStatus(${status});`)}
          next(metadata);
        },
      }),
    })`,
  );
  const added = services.map(({ inHandlers }, index) => {
    const handlers = METHODS.map((method, position) => {
      const test = inHandlers[position];
      const isStream = method === 'Watch';
      const refuse = isStream ? `call.emit('error', ${status})` : `done(${status})`;
      return `${method}(call, done) {
        ${test ? `if (!${test}((name) => call.metadata.get(name)[0])) return ${refuse};` : ''}
        ran.push('/shop.${SERVICES[index]}/${method}');
        ${isStream ? 'call.end()' : 'done(null, {})'};
      }`;
    });
    return `server.addService(shop.${SERVICES[index]}.service, { ${handlers} });`;
  });
  return `${PRELUDE}
    const grpc = require('@grpc/grpc-js');
    const definition = require('@grpc/proto-loader').loadSync(__dirname + '/shop.proto');
    const { shop } = grpc.loadPackageDefinition(definition);
    const server = new grpc.Server({ interceptors: [${list}] });
    ${added.join('\n')}
    exports.stop = () => server.forceShutdown();
    exports.port = new Promise((resolve) =>
      server.bindAsync('127.0.0.1:0', grpc.ServerCredentials.createInsecure(), (_, port) => resolve(port)),
    );`;
}
