import { relative } from 'path';
import { Command, Option } from 'commander';
import { addCommand, addValue, Runner, Session } from './common/session';
import { inScratchFolder, readConfig } from './common/synth';
import { codePaths, isReadBySynth, withFreshCode } from './dev/fresh-code';
import { ClusterRunner } from './dev/in-cluster';
import { isReadInPlace, runOnLaptop } from './dev/on-laptop';
import { isOnlyCode, Saves } from './dev/saves';
import { asApp, synthesizeTwin, Twin } from './dev/twin';
import type { Differences } from '../../plan/dev';
import { Failure, Interrupted } from '../cluster/errors';
import type { Texts } from '../cluster/objects';
import { checkValues } from '../runs/parameters';
import { counted, oneLine } from '../views/text';

interface DevOptions {
  readonly parameter?: Texts;
  readonly local?: boolean;
  readonly onePod?: boolean;
  readonly watch?: boolean;
}

/** The parts of a try, for the application and the options that were asked for. */
interface Steps {
  synthesize(session: Session, found?: (differences: Differences) => Promise<void>): Promise<Twin>;
  /** The same after only the entrypoint's files have changed. Undefined if that takes a synth. */
  refresh(twin: Twin): Twin | undefined;
  /** Returns the exit code. */
  run(session: Session, twin: Twin): Promise<number>;
}

export function addDev(program: Command, run: Runner): void {
  addCommand(program, 'dev <app>', {
    summary: 'Try an application of the chart in this folder, as it is now',
    details: `It synthesizes, publishes, runs the application under your own name, follows its log and removes the run,
      also after Ctrl-C. The real application's schedule, locks, checkpoint, records and notifications stay as they
      are, but the data and the Secrets are the real ones, as is a checkpointLocation that the code itself names.`,
    examples: ['dev load -p day=2026-03-01', 'dev load --local --watch', 'dev load --one-pod --watch'],
  })
    .option('-p, --parameter <name=value>', 'give a parameter its value; repeat it for more', addValue)
    .option('--local', "run it on this machine's Spark, with no cluster")
    .addOption(new Option('--one-pod', 'run it without executors, which starts sooner').conflicts('local'))
    .option('--watch', 'stop it and run it again on each save')
    .action((name: string, options: DevOptions) => run((session) => dev(session, name, options)));
}

function dev(outer: Session, name: string, options: DevOptions): Promise<number> {
  return inScratchFolder(async (scratch) => {
    const values = options.parameter ?? {};
    const onePod = Boolean(options.local || options.onePod);
    const inCluster = new ClusterRunner();
    const steps: Steps = {
      synthesize: (session, found) => synthesizeTwin(session, name, onePod, scratch, found),
      refresh: (twin) => (options.local && isReadInPlace(twin) ? twin : withFreshCode(twin)),
      run: (session, twin) => {
        checkValues([{ app: asApp(twin, twin.real), values }]);
        return options.local ? runOnLaptop(session, twin, values) : inCluster.run(session, twin, values);
      },
    };
    return options.watch ? watch(outer, steps) : steps.run(outer, await steps.synthesize(outer));
  });
}

function savedText(files: string[]): string {
  const more = files.length > 1 ? ` and ${counted(files.length - 1, 'other file')}` : '';
  return `\n${oneLine(relative(process.cwd(), files[0]))}${more} changed.`;
}

/** Runs until Ctrl-C. A try that fails only ends that try. */
async function watch(outer: Session, steps: Steps): Promise<never> {
  const config = readConfig();
  const saves = new Saves(outer, config);
  /** What the last synth gave, unless the chart has changed since. */
  let known: Twin | undefined;

  const prepare = async (session: Session, saved: string[]): Promise<Twin> => {
    const leavesChart = (twin: Twin): boolean =>
      saved.every((file) => isOnlyCode(file, codePaths(twin), config) && !isReadBySynth(twin, file));
    const fresh = known && leavesChart(known) && steps.refresh(known);
    if (fresh) {
      return fresh;
    }
    known = undefined;
    const twin = await steps.synthesize(session, (found) => saves.follow(codePaths(found)));
    if (!session.interruption.aborted) {
      known = twin;
    }
    return twin;
  };
  const tryOnce = async (session: Session, saved: string[], before: Promise<void>): Promise<void> => {
    try {
      // The run before stops meanwhile.
      const twin = await prepare(session, saved).finally(() => before);
      if (session.interruption.aborted) {
        return;
      }
      await steps.run(session, twin);
    } catch (error) {
      if (error instanceof Interrupted) {
        return;
      }
      // Anything else is a fault of ours, and its trace is wanted.
      session.tell(`error: ${error instanceof Failure ? error.message : (error as Error).stack}`);
    }
    session.tell('Waiting for a save. Ctrl-C ends this.');
  };

  let going = Promise.resolve();
  try {
    await saves.follow([]);
    for (let saved: string[] = []; ;) {
      const stop = new AbortController();
      going = tryOnce(outer.within({ signal: stop.signal }), saved, going);
      saved = await saves.next();
      outer.tell(savedText(saved));
      stop.abort();
    }
  } finally {
    await going;
    await saves.close();
  }
}
