export const env = {
  clerkSecretKey: process.env.CLERK_SECRET_KEY,
  clerkPublishableKey: process.env.CLERK_PUBLISHABLE_KEY,
  devUserId: process.env.DEV_USER_ID,
  coreUrl: process.env.CORE_GRPC_URL ?? 'http://localhost:50051',
  rpcPort: Number(process.env.RPC_PORT ?? 50053),
};
