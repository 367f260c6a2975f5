import type { Machine } from '../flow/machine';
import { filesMatching, type Framework } from './framework';

/** Web frameworks whose entry points are not found. Saying so keeps silence from passing for safety. */

/** By import path, which covers its subpaths. */
const WEB_FRAMEWORKS: Record<Framework['language'], Record<string, string>> = {
  typescript: {
    koa: 'Koa',
    '@hapi/hapi': 'hapi',
    restify: 'restify',
    polka: 'Polka',
    '@tinyhttp/app': 'tinyhttp',
    'hyper-express': 'HyperExpress',
    elysia: 'Elysia',
    h3: 'h3',
    nitropack: 'Nitro',
    nuxt: 'Nuxt',
    '@sveltejs/kit': 'SvelteKit',
    astro: 'Astro',
    '@remix-run/node': 'Remix',
    '@react-router/dev': 'React Router',
    '@solidjs/start': 'SolidStart',
    'itty-router': 'itty-router',
    '@oak/oak': 'Oak',
    '@adonisjs/core': 'AdonisJS',
    '@feathersjs/feathers': 'Feathers',
    '@loopback/rest': 'LoopBack',
    '@strapi/strapi': 'Strapi',
    '@tsed/common': 'Ts.ED',
    '@midwayjs/core': 'Midway',
    sails: 'Sails',
    egg: 'Egg',
    'moleculer-web': 'Moleculer',
    'routing-controllers': 'routing-controllers',
    'inversify-express-utils': 'inversify-express-utils',
    tsoa: 'tsoa',
    '@overnightjs/core': 'OvernightJS',
    '@foal/core': 'FoalTS',
    'encore.dev': 'Encore',
    '@builder.io/qwik-city': 'Qwik City',
    '@orpc/server': 'oRPC',
    '@ts-rest/express': 'ts-rest',
    '@ts-rest/fastify': 'ts-rest',
    '@apollo/server': 'Apollo Server',
    'apollo-server': 'Apollo Server',
    'apollo-server-express': 'Apollo Server',
    'graphql-yoga': 'GraphQL Yoga',
    mercurius: 'Mercurius',
    'socket.io': 'Socket.IO',
  },
  go: {
    'github.com/beego/beego': 'Beego',
    'github.com/astaxie/beego': 'Beego',
    'github.com/kataras/iris': 'Iris',
    'github.com/cloudwego/hertz': 'Hertz',
    'github.com/gogf/gf/v2/net/ghttp': 'GoFrame',
    'github.com/gobuffalo/buffalo': 'Buffalo',
    'github.com/revel/revel': 'Revel',
    'github.com/emicklei/go-restful': 'go-restful',
    'github.com/zeromicro/go-zero/rest': 'go-zero',
    'github.com/go-kratos/kratos/v2/transport/http': 'Kratos',
    'github.com/fasthttp/router': 'fasthttp/router',
    'github.com/zerodha/fastglue': 'fastglue',
    'github.com/julienschmidt/httprouter': 'httprouter',
    'github.com/go-ozzo/ozzo-routing': 'ozzo-routing',
    'github.com/go-macaron/macaron': 'Macaron',
    'gopkg.in/macaron.v1': 'Macaron',
    'github.com/pocketbase/pocketbase': 'PocketBase',
    'github.com/go-fuego/fuego': 'Fuego',
    'github.com/uptrace/bunrouter': 'bunrouter',
    'github.com/danielgtaylor/huma': 'Huma',
    'github.com/twitchtv/twirp': 'Twirp',
    'github.com/99designs/gqlgen': 'gqlgen',
    'goa.design/goa': 'Goa',
    'github.com/go-pkgz/routegroup': 'routegroup',
    'github.com/alexedwards/flow': 'Flow',
    'github.com/bmizerany/pat': 'pat',
    'github.com/gorilla/pat': 'pat',
    'github.com/dimfeld/httptreemux': 'httptreemux',
    'github.com/flamego/flamego': 'Flamego',
    'github.com/go-martini/martini': 'Martini',
    'github.com/ogen-go/ogen': 'ogen',
    'github.com/go-openapi/runtime/middleware': 'go-swagger',
    'goji.io': 'Goji',
  },
};

/** These route by file name, so a project may use one and never import it. */
const ROUTES_BY_FILE = /^(nuxt|nitropack|astro|sails|egg|@sveltejs|@strapi|@react-router)\b/;
/** NestJS runs these itself, and their entry points are found as its own. */
const DRIVEN_BY_NEST = /apollo|mercurius|socket\.io/;

function isUsed(machine: Machine, module: string): boolean {
  const { project, workspace } = machine;
  const names = [...project.dependencies.keys()];
  if (!names.some((name) => `${module}/`.startsWith(`${name}/`) || name.startsWith(`${module}/v`)))
    return false;
  if (DRIVEN_BY_NEST.test(module) && project.dependencies.has('@nestjs/core')) return false;
  const quoted = new RegExp(`['"]${module.replaceAll('.', '\\.')}['"/]`);
  // A monorepo's root may declare it for another project.
  if (!ROUTES_BY_FILE.test(module)) return filesMatching(machine, quoted).length > 0;
  return quoted.test(workspace.read(project.manifest ?? '')?.text ?? '');
}

/** The titles of the web frameworks that a project uses and that none of `modelled` knows. */
export function unmodelledFrameworks(machine: Machine, modelled: readonly Framework[]): string[] {
  const { language } = machine.project;
  const known = modelled.flatMap(({ libraries }) =>
    libraries.flatMap(({ modules, calls }) => (calls ? modules : [])),
  );
  const titles = Object.entries(language === 'other' ? {} : WEB_FRAMEWORKS[language])
    .filter(([module]) => !known.includes(module) && isUsed(machine, module))
    .map(([, title]) => title);
  return [...new Set(titles)].sort();
}
