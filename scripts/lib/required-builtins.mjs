import { isBuiltin } from 'node:module';

const NAMESPACE = 'required-builtin';

/** The launcher's script has no loader for `import()`, so Node's own modules go through `require`. */
export const requiredBuiltins = {
  name: NAMESPACE,
  setup(build) {
    build.onResolve({ filter: /^[\w:/]+$/ }, ({ path, kind }) =>
      kind === 'dynamic-import' && isBuiltin(path) ? { path, namespace: NAMESPACE } : undefined,
    );
    build.onLoad({ filter: /./, namespace: NAMESPACE }, ({ path }) => ({
      contents: `module.exports = require(${JSON.stringify(path)});`,
    }));
  },
};
