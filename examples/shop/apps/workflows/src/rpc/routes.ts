import { Code, ConnectError, type ConnectRouter } from '@connectrpc/connect';
import { RunService } from '~/gen/shop/workflows/v1/workflows_pb';
import { runs } from '~/lib/runs';

export function routes(router: ConnectRouter) {
  router.service(RunService, {
    startRun(request) {
      return runs.start(request.orderId);
    },

    getRun(request) {
      const run = runs.find(request.runId);
      if (!run) throw new ConnectError('no such run', Code.NotFound);
      return run;
    },
  });
}
