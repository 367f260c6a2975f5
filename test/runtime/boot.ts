import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);

/** Runs a generated CommonJS app, which exports `started`, a promise of its server, and `ran`. */
export async function boot(source: string, modules = {}) {
  const exports: Record<string, never> = {};
  const load = (name: string) => require(modules[name] ?? name);
  new Function('require', 'exports', source)(load, exports);
  return { server: await exports.started, ran: exports.ran };
}
