import { Command, CommanderError } from 'commander';
import type { Cluster } from './cluster/cluster';
import { Failure, Interrupted } from './cluster/errors';
import { addAdvise } from './commands/advise';
import { addBackfill } from './commands/backfill';
import { addClean } from './commands/clean';
import type { Runner, Session, Terminal } from './commands/common/session';
import { addDev } from './commands/dev';
import { addGraph } from './commands/graph';
import { addImport } from './commands/import';
import { addLogs } from './commands/logs';
import { addPause } from './commands/pause';
import { addPublish } from './commands/publish';
import { addRerun } from './commands/rerun';
import { addResume } from './commands/resume';
import { addRun } from './commands/run';
import { addStatus } from './commands/status';
import { addStop } from './commands/stop';
import { addUi } from './commands/ui';
import { harmless } from './views/text';
import { VERSION } from '../manifests/version.generated';

const COMMANDS = [
  addStatus,
  addGraph,
  addRun,
  addLogs,
  addUi,
  addRerun,
  addBackfill,
  addStop,
  addPause,
  addResume,
  addClean,
  addAdvise,
  addPublish,
  addDev,
  addImport,
];

const MISUSED = 2;
const INTERRUPTED = 130;

/** The world outside the command. */
export interface Host extends Terminal, Pick<Session, 'now' | 'interruption'> {
  /** What the user typed to get here: `cdk8s-spark` or `kubectl spark`. */
  readonly name: string;
  /** `flags` are kubectl's. */
  connect(flags: string[], interruption: AbortSignal): Cluster;
  sleep(seconds: number, interruption: AbortSignal): Promise<void>;
}

function quoted(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/** All that a command writes passes through here, so no command can forget to make it harmless. */
function sessionOf(host: Host, options: Record<string, string>, interruption: AbortSignal): Session {
  const flags = Object.entries(options).map(([name, value]) => `--${name}=${value}`);
  return {
    cluster: host.connect(flags, interruption),
    namespace: options.namespace,
    interruption,
    within: ({ namespace, signal }) =>
      sessionOf(
        host,
        namespace === undefined ? options : { ...options, namespace },
        signal ? AbortSignal.any([interruption, signal]) : interruption,
      ),
    get width(): number | undefined {
      return host.width;
    },
    print: (text) => host.print(harmless(text)),
    tell: (text) => host.tell(harmless(text)),
    confirm: (question) => host.confirm(harmless(question)),
    clear: () => host.clear(),
    now: () => host.now(),
    sleep: (seconds) => host.sleep(seconds, interruption),
    commandLine: (...words) => [host.name, ...[...words, ...flags].map(quoted)].join(' '),
  };
}

/** Runs a command line, and returns the exit code. */
export async function main(args: string[], host: Host): Promise<number> {
  const program = new Command(host.name)
    .description('See, start and mend the Spark applications of a namespace. It reaches the cluster through kubectl.')
    .option('-n, --namespace <name>', "the namespace (default: kubectl's)")
    .option('--context <name>', 'the kubeconfig context')
    .option('--kubeconfig <file>', 'the kubeconfig file')
    .version(VERSION, '-v, --version')
    .addHelpText('after', `\nExamples:\n  ${host.name} status -n etl\n  ${host.name} backfill --help`)
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({
      writeOut: (text) => host.print(text.trimEnd()),
      writeErr: (text) => host.tell(harmless(text.trimEnd())),
    })
    .exitOverride();

  let code = 0;
  const run: Runner = async (work) => {
    code = (await work(sessionOf(host, program.opts(), host.interruption))) ?? 0;
  };
  COMMANDS.forEach((add) => add(program, run));
  try {
    await program.parseAsync(args, { from: 'user' });
    return code;
  } catch (error) {
    if (error instanceof CommanderError) {
      return error.exitCode === 0 ? 0 : MISUSED;
    }
    if (error instanceof Interrupted) {
      if (error.message) {
        host.tell(harmless(`\n${error.message}`));
      }
      return INTERRUPTED;
    }
    if (error instanceof Failure) {
      host.tell(harmless(`error: ${error.message}`));
      return 1;
    }
    throw error;
  }
}
