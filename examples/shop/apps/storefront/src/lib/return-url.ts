import type { NextRequest } from 'next/server';

export function returnUrl(request: NextRequest): URL {
  const home = new URL('/', request.url);
  const requested = request.nextUrl.searchParams.get('redirect_url');
  if (!requested || !URL.canParse(requested, home)) return home;

  const target = new URL(requested, home);
  return target.origin === home.origin ? target : home;
}
