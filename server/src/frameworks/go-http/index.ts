export { servedBy } from './discover';
export { contextOf, headersOf } from './request';
export { mountable, type Endpoint } from './routers';
