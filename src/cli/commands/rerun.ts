import type { Command } from 'commander';
import { followAll } from './common/follow';
import { readApp } from './common/read';
import { readRecordMaps } from './common/records';
import { addCommand, RUN_HELP, Runner, Session } from './common/session';
import { createRuns } from './common/start';
import { Failure, unlessForbidden } from '../cluster/errors';
import { withHistory } from '../runs/history';
import { currentRuns } from '../runs/lookup';
import { TIMES_TO_CHECK } from '../runs/missing';
import { Graph } from '../runs/pipeline';
import { planRerun, RerunChoice } from '../runs/rerun';
import type { App } from '../runs/types';
import { startsTable } from '../views/plans';

interface RerunOptions extends RerunChoice {
  readonly dryRun?: boolean;
  readonly wait: boolean;
}

export function addRerun(program: Command, run: Runner): void {
  addCommand(program, 'rerun <app>', {
    summary: 'Run again with the same time and values',
    details: `Without --run it takes the last run, and repeats what failed in it: this step, and those before and
      after it. If nothing failed, it repeats this step. Each new Job replaces the old one, whose log goes with it.
      A run whose Job is gone is repeated from its record.`,
    examples: ['rerun load', 'rerun load --run 2026-03-29 --downstream'],
  })
    .option('--run <run>', `repeat this step of that run: ${RUN_HELP}`)
    .option('--downstream', 'repeat all steps after it too')
    .option('--dry-run', 'only show what would run')
    .option('--no-wait', 'leave once the Jobs are created')
    .action((name: string, options: RerunOptions) => run((session) => rerun(session, name, options)));
}

/** The steps of its pipeline, with the runs that only records know. A one-off Job that is gone cannot be made again. */
async function pipelineWithHistory(session: Session, graph: Graph, app: App): Promise<App[]> {
  const steps = graph.pipeline(app);
  const names = steps.filter(({ cronJob }) => cronJob).map(({ name }) => name);
  const stores = names.length > 0 ? await unlessForbidden(readRecordMaps(session, names), () => []) : [];
  const filled = withHistory(steps, stores, session.now(), TIMES_TO_CHECK);
  return filled.map((step) => ({ ...step, runs: currentRuns(step) }));
}

async function rerun(session: Session, name: string, options: RerunOptions): Promise<number> {
  const { app, graph } = await readApp(session, name, true);
  if (app.deployment) {
    throw new Failure(
      `${name} is a ${app.kind}, which has no runs; restart it with kubectl rollout restart deployment/${name}`,
    );
  }
  const steps = await pipelineWithHistory(session, graph, app);
  const graphWithHistory = new Graph(graph.apps.map((each) => steps.find((step) => step.name === each.name) ?? each));
  const starts = planRerun(graphWithHistory, steps.find((step) => step.name === name)!, options);
  if (!options.dryRun) {
    await createRuns(session, starts);
  }
  if (options.dryRun || !options.wait) {
    session.print(startsTable(starts));
    return 0;
  }
  session.tell(startsTable(starts));
  return followAll(
    session,
    starts.map((start) => ({ app: start.app, name: start.job.metadata.name })),
  );
}
