import { createFileRoute } from '@tanstack/react-router';
import { cancelRun, listRuns, restartRun } from '~/functions/runs';

export const Route = createFileRoute('/')({
  loader: () => listRuns(),
  component: Runs,
});

function Runs() {
  const runs = Route.useLoaderData();
  return (
    <ul>
      {runs.map(({ id, orderId, state }) => (
        <li key={id}>
          Order {orderId}: {state}
          <button onClick={() => cancelRun({ data: { runId: id } })}>Cancel</button>
          <button onClick={() => restartRun({ data: { orderId } })}>Restart</button>
        </li>
      ))}
    </ul>
  );
}
