// Runs a program on this machine.
import { spawn, SpawnOptions } from 'child_process';
import { constants } from 'os';
import { createInterface } from 'readline';
import type { Session } from './session';
import { Failure, Interrupted } from '../../cluster/errors';

/** What a program has to end by itself, once it was asked to. */
const GRACE_MILLISECONDS = 5000;

export interface ChildOptions extends Pick<SpawnOptions, 'env' | 'shell'> {
  /** Gets each line of its standard output. The other lines are told. */
  readonly print: (line: string) => void;
}

/** Returns the exit code. When the session is interrupted, it ends the program with all that the program started. */
export async function runChild(session: Session, [command, ...args]: string[], options: ChildOptions): Promise<number> {
  const { interruption } = session;
  if (interruption.aborted) {
    throw new Interrupted();
  }
  const hasGroup = process.platform !== 'win32';
  const { env, shell } = options;
  const child = spawn(command, args, { env, shell, detached: hasGroup, stdio: ['ignore', 'pipe', 'pipe'] });
  createInterface({ input: child.stdout, crlfDelay: Infinity }).on('line', options.print);
  createInterface({ input: child.stderr, crlfDelay: Infinity }).on('line', (line) => session.tell(line));

  const send = (signal: NodeJS.Signals): void => {
    try {
      process.kill(hasGroup ? -child.pid! : child.pid!, signal);
    } catch {
      // They have all ended.
    }
  };
  let timer: NodeJS.Timeout | undefined;
  const stop = (): void => {
    send('SIGTERM');
    timer ??= setTimeout(() => send('SIGKILL'), GRACE_MILLISECONDS);
  };
  interruption.addEventListener('abort', stop);
  try {
    const code = await new Promise<number>((resolve, reject) => {
      child.on('error', (error) => reject(new Failure(`${command} cannot be run: ${error.message}`)));
      child.on('close', (exitCode, signal) => resolve(exitCode ?? 128 + constants.signals[signal!]));
    });
    if (interruption.aborted) {
      throw new Interrupted();
    }
    return code;
  } finally {
    clearTimeout(timer);
    interruption.removeEventListener('abort', stop);
  }
}
