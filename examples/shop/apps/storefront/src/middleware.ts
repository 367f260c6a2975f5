import { clerkMiddleware, createRouteMatcher } from '@clerk/nextjs/server';
import { NextResponse } from 'next/server';
import { returnUrl } from '@/lib/return-url';

const isPublicRoute = createRouteMatcher(['/', '/products(.*)', '/sign-in(.*)', '/api/health']);

export default clerkMiddleware(async (auth, request) => {
  const { userId } = await auth();
  if (userId && request.nextUrl.pathname.startsWith('/sign-in')) {
    return NextResponse.redirect(returnUrl(request));
  }

  if (!isPublicRoute(request)) {
    await auth.protect();
  }
});

export const config = {
  matcher: ['/((?!_next/static|_next/image|favicon.ico).*)'],
};
