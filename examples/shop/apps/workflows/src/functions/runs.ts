import { createServerFn } from '@tanstack/react-start';
import { z } from 'zod';
import { requireAuth } from '~/lib/auth';
import { runs } from '~/lib/runs';
import { orders } from '~/rpc/core-client';

export const listRuns = createServerFn({ method: 'GET' }).handler(async () => {
  await requireAuth();
  return runs.list();
});

export const cancelRun = createServerFn({ method: 'POST' })
  .validator(z.object({ runId: z.string() }))
  .handler(async ({ data }) => {
    await requireAuth();
    runs.cancel(data.runId);
  });

export const restartRun = createServerFn({ method: 'POST' })
  .validator(z.object({ orderId: z.string() }))
  .handler(async ({ data }) => {
    const userId = await requireAuth();
    const order = await orders.getOrder({ userId, orderId: data.orderId });
    return runs.start(order.id);
  });
