export const config = {
  publishableKey: import.meta.env.VITE_CLERK_PUBLISHABLE_KEY,
  catalogUrl: import.meta.env.VITE_CATALOG_URL,
};
