import { auth } from '@clerk/nextjs/server';
import { NextResponse } from 'next/server';
import { placeOrder } from '@/lib/core';

export async function POST(request: Request) {
  const { userId } = await auth();
  const form = await request.formData();
  await placeOrder(userId!, String(form.get('sku')), Number(form.get('quantity')));
  return NextResponse.redirect(new URL('/orders', request.url), 303);
}
