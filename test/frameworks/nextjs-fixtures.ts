import { filesOf, verdictsOf } from '../support/fixture';

export const PAGE = 'export default function Page() { return <main />; }';
export const OPEN_GET = 'export const GET = () => Response.json([]);';

/** A Next.js app with the given files. */
export function nextApp(files, dependencies = {}) {
  const manifest = { dependencies: { next: '16.0.0', ...dependencies } };
  return { 'package.json': JSON.stringify(manifest), ...filesOf(files) };
}

/** The verdict on a route handler with the given body. */
export async function handlerVerdict(imports: string, body: string, dependencies = {}) {
  const route = `${imports}\nexport async function POST(request) {\n${body}\nreturn Response.json([]);\n}`;
  const verdicts = await verdictsOf(nextApp({ 'app/orders/route.ts': route }, dependencies));
  return verdicts['POST /orders'];
}

/** The verdicts on the pages /about and /admin behind a middleware. */
export async function middlewareVerdicts(middleware: string, dependencies = {}) {
  const files = {
    'middleware.ts': middleware,
    'app/about/page.tsx': PAGE,
    'app/admin/page.tsx': PAGE,
  };
  const verdicts = await verdictsOf(nextApp(files, dependencies));
  return [verdicts['GET /about'], verdicts['GET /admin']];
}
