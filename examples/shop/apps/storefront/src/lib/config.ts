export const config = {
  coreUrl: process.env.CORE_URL ?? 'http://localhost:8080',
};
