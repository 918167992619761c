import type { Command } from 'commander';
import { readApp } from './common/read';
import { addCommand, Runner, Session } from './common/session';
import { Failure } from '../cluster/errors';
import { undoWarning } from '../runs/delivery';
import { PAUSED } from '../runs/keys';
import { isPaused } from '../runs/summary';
import type { App } from '../runs/types';

export function addPause(program: Command, run: Runner): void {
  addCommand(program, 'pause <app>', {
    summary: 'Hold a schedule, or stop a stream or a server',
    details: 'Pausing a step pauses its whole pipeline, so that no night is left half run. Runs that have begun go on.',
    examples: ['pause load'],
  }).action((name: string) => run((session) => pause(session, name)));
}

/** Returns who will undo it, if anyone. */
async function hold({ cluster }: Session, { cronJob, deployment }: App): Promise<string | undefined> {
  if (deployment) {
    const annotations = { [PAUSED]: String(deployment.spec.replicas ?? 1) };
    await cluster.patch('deployments.apps', deployment.metadata.name, {
      metadata: { annotations },
      spec: { replicas: 0 },
    });
    return undoWarning(deployment.metadata, 'replicas', 0);
  }
  const { metadata } = cronJob!;
  await cluster.patch('cronjobs.batch', metadata.name, {
    metadata: { annotations: { [PAUSED]: 'true' } },
    spec: { suspend: true },
  });
  return undoWarning(metadata, 'suspend', true);
}

async function pause(session: Session, name: string): Promise<void> {
  const { app, graph } = await readApp(session, name, true);
  if (app.kind !== 'scheduled' && !app.deployment) {
    throw new Failure(`${name} has no schedule to hold; to end a run, use ${session.commandLine('stop', name)}`);
  }
  const steps = graph.pipeline(app).filter((step) => step.kind === app.kind);
  const warnings = new Set<string | undefined>();
  // The last step first: if the schedule fires meanwhile, no step starts that would wait for a paused one.
  for (const step of [...steps].reverse()) {
    if (isPaused(step)) {
      session.print(`${step.name} is paused already.`);
    } else {
      warnings.add(await hold(session, step));
      session.print(`Paused ${step.name}.`);
    }
  }
  const going = steps
    .flatMap(({ runs }) => runs)
    .filter(({ ended, state }) => ended === undefined && state !== 'Suspended');
  if (going.length > 0) {
    const others = going.length > 1 ? ` and ${going.length - 1} more` : '';
    session.tell(`What has begun goes on: ${going[0].name}${others}. The command stop ends a run.`);
  }
  warnings.forEach((warning) => warning && session.tell(warning));
}
