import { ClerkProvider } from '@clerk/clerk-react';
import { createRootRoute, Outlet, Scripts } from '@tanstack/react-router';

export const Route = createRootRoute({ component: Root });

function Root() {
  return (
    <html lang="en">
      <body>
        <ClerkProvider publishableKey={import.meta.env.VITE_CLERK_PUBLISHABLE_KEY}>
          <Outlet />
        </ClerkProvider>
        <Scripts />
      </body>
    </html>
  );
}
