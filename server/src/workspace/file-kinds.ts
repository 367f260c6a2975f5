import type { SourceFile } from './source-file';

/** Tells a project's own code from its tests, build output, and generated or vendored code. */

export type Language = 'typescript' | 'go';

export function languageOf(file: string): Language | undefined {
  if (file.endsWith('.go')) return 'go';
  return /\.([cm]?[jt]s|[jt]sx)$/.test(file) ? 'typescript' : undefined;
}

/** No feature is ever called this. */
const NEVER_OWN = /^(__\w+__|\.(?!well-known$|server$|client$).*)$/;

/** A feature may be called `build` or `vendor`, so these count only at the top of a project. */
const NOT_OWN_AT_TOP =
  /^(dist|build|out|coverage|vendor|third[_-]?party|storybook-static|specs?|playwright)$/;

/** These count at any depth, except where a folder's name is part of a URL. */
const NOT_OWN_OUTSIDE_ROUTES =
  /^(tests?|testdata|e2e|cypress|mocks?|fixtures|test[-_]?(utils?|helpers?)|generated|.+-e2e)$/;

const ROUTE_FOLDER = /^(app|pages|routes|api)$/;
const ASSET_FOLDER = /^(public|static|assets|wwwroot)$/;

const TEST_FILE = /\.(test|spec|e2e|e2e-spec|int-spec|cy|bench|mocks?|stories|story)\.\w+$/;
const TEST_CONFIG = /^(playwright|vitest|jest|cypress|karma|wdio)\b.*\.(config|conf|setup)\.\w+$/;
const NOT_OWN_FILE = /(_test|\.pb|\.pb\.gw)\.go$|\.d\.[cm]?ts$|(\.gen|\.generated|_pb)\.\w+$/;

const TEST_LIBRARY =
  /^[ \t]*(import )?"github\.com\/(ory\/dockertest|testcontainers|stretchr\/testify)\b/m;
const TESTING = /^[ \t]*(import )?"testing"\)?[ \t]*$/m;
const FUNCTION = /^[ \t]*func [^{]*/gm;
const MOST_FUNCTIONS_FOR_EACH_HELPER = 4;

/** Go's test harnesses have no `_test` in their names. A file with a few hooks for tests is none. */
export function isTestHarness(source: SourceFile): boolean {
  if (source.matches(TEST_LIBRARY)) return true;
  if (!source.matches(TESTING)) return false;
  const functions = source.findAll(FUNCTION);
  const helpers = functions.filter(([head]) => head.includes('testing.'));
  return functions.length <= helpers.length * MOST_FUNCTIONS_FOR_EACH_HELPER;
}

/** A Nest feature about tests or fixtures keeps them in a folder of that name. */
const FEATURE_FILE = /\.(controller|resolver|gateway|module|routes?|router)\.\w+$/;

/** Whether a folder, given as the names below its project's root, holds no code of its own. */
export function isForeignFolder(folders: readonly string[], holdsFeature = false): boolean {
  let inRoutes = false;
  let inAssets = false;
  return folders.some((name, depth) => {
    if (NEVER_OWN.test(name)) return true;
    if ((depth === 0 || inAssets) && NOT_OWN_AT_TOP.test(name)) return true;
    const mayBeFeature = depth > 0 && (inRoutes || holdsFeature);
    if (!mayBeFeature && NOT_OWN_OUTSIDE_ROUTES.test(name)) return true;
    inRoutes ||= ROUTE_FOLDER.test(name);
    inAssets ||= !inRoutes && ASSET_FOLDER.test(name);
    return false;
  });
}

/** `testText` is asked only when the path, relative to the project, leaves the answer open. */
export function isOwnCode(
  relativeFile: string,
  testText: (test: (text: string) => boolean) => boolean,
): boolean {
  const folders = relativeFile.split('/');
  const name = folders.pop() ?? '';
  if (name.endsWith('.go') && folders.some(isForeignGoFolder)) return false;
  if (TEST_CONFIG.test(name)) return false;
  if (NOT_OWN_FILE.test(name) || isForeignFolder(folders, FEATURE_FILE.test(name))) return false;
  // In a flat route tree, `api.test.ts` serves /api/test.
  if (TEST_FILE.test(name)) return folders.includes('routes') && testText(exportsFileRoute);
  return !testText(hasGeneratedHeader);
}

/** Go has no routes by folder, and its tools pass over a folder that starts with `_`. */
function isForeignGoFolder(name: string): boolean {
  return name.startsWith('_') || NOT_OWN_OUTSIDE_ROUTES.test(name);
}

function exportsFileRoute(text: string): boolean {
  return /^export const (Server|API)?Route\b/m.test(text);
}

/** Long enough for a licence ahead of the generator's line. */
const HEADER_LENGTH = 2048;
const LEADING_COMMENTS = /^(?:\s*(?:\/\/.*|\/\*[^]*?(?:\*\/|$)))*/;
const GENERATED_MARK =
  /\bCode generated .*DO NOT EDIT|^[\s/*]*@generated\b|GENERATED CODE -- DO NOT/m;

export function hasGeneratedHeader(text: string): boolean {
  const header = LEADING_COMMENTS.exec(text.slice(0, HEADER_LENGTH))?.[0] ?? '';
  return GENERATED_MARK.test(header);
}

const MINIFIED_LINE_LENGTH = 500;

export function isMinified(file: string, text: string): boolean {
  if (!/\.[cm]?js$/.test(file) || text.length < 10 * MINIFIED_LINE_LENGTH) return false;
  const lines = text.split(/[\r\n]/).length;
  // One long string, such as an embedded image, does not make a bundle.
  return text.length / lines > MINIFIED_LINE_LENGTH && text.split(/[;{]/).length > 10 * lines;
}
