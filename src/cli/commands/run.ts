import { randomBytes } from 'crypto';
import type { Command } from 'commander';
import { followAll } from './common/follow';
import { readApp } from './common/read';
import { addCommand, addValue, Runner, Session } from './common/session';
import { createRuns } from './common/start';
import type { Texts } from '../cluster/objects';
import { strftime } from '../runs/clock';
import { absentUpstream, jobFromTemplate, Start, templateApp } from '../runs/jobs';
import { checkValues } from '../runs/parameters';

interface RunOptions {
  readonly parameter?: Texts;
  readonly downstream?: boolean;
  readonly wait: boolean;
}

export function addRun(program: Command, run: Runner): void {
  addCommand(program, 'run <app>', {
    summary: 'Start a run, follow its log, and exit as it does',
    details: `It is for scheduled and on-demand applications. A later step of a pipeline runs without the steps
      before it. Ctrl-C leaves the run going.`,
    examples: ['run export -p customer=acme -p day=2026-03-01', 'run load --downstream --no-wait'],
  })
    .option('-p, --parameter <name=value>', 'give a parameter its value; repeat it for more', addValue)
    .option('--downstream', 'run the steps after it too')
    .option('--no-wait', "print the Jobs' names and leave")
    .action((name: string, options: RunOptions) => run((session) => startRun(session, name, options)));
}

async function startRun(session: Session, name: string, options: RunOptions): Promise<number> {
  const { app, graph } = await readApp(session, name, options.downstream);
  const steps = (options.downstream ? graph.downstream(app) : [app]).map((step) =>
    templateApp(step, `run it again with: ${session.commandLine('rerun', step.name)}`),
  );
  const values = options.parameter ?? {};
  checkValues(steps.map((step) => ({ app: step, values })));

  const time = session.now();
  const request = `${strftime('%Y%m%d-%H%M', time, app.zone)}-${randomBytes(2).toString('hex')}`;
  const starts = steps.map((step): Start => {
    const skipped = absentUpstream(graph, step, request, steps);
    const job = jobFromTemplate(step, { request, values, skipped, owned: true });
    return { app: step, job, time, values, without: skipped.map(({ key }) => key) };
  });
  await createRuns(session, starts);

  for (const { job, without } of starts) {
    session.tell(
      `Started ${job.metadata.name}${without.length > 0 ? `, which does not wait for ${without.join(', ')}` : ''}.`,
    );
  }
  if (!options.wait) {
    starts.forEach(({ job }) => session.print(job.metadata.name));
    return 0;
  }
  return followAll(
    session,
    starts.map((start) => ({ app: start.app, name: start.job.metadata.name })),
  );
}
