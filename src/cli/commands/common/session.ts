import { Command, InvalidArgumentError } from 'commander';
import type { Cluster } from '../../cluster/cluster';

/** The user's screen. Nothing that is written to it can drive a terminal. */
export interface Terminal {
  /** The columns of standard output, if that is a terminal. */
  readonly width?: number;
  /** A line of the result, on standard output. */
  print(text: string): void;
  /** A line about the result, on standard error. */
  tell(text: string): void;
  clear(): void;
  /** Undefined if there is nobody to ask. */
  confirm(question: string): Promise<boolean | undefined>;
}

/** All that a command reaches, so that a test can hand in its own. */
export interface Session extends Terminal {
  readonly cluster: Cluster;
  /** The namespace that was asked for. Without one, kubectl takes its own. */
  readonly namespace?: string;
  /** Aborted by Ctrl-C. */
  readonly interruption: AbortSignal;
  /** The same session in another namespace, or one that `signal` interrupts too. */
  within(scope: { namespace?: string; signal?: AbortSignal }): Session;
  now(): number;
  /** Fails as `Interrupted` after Ctrl-C. */
  sleep(seconds: number): Promise<void>;
  /** A command line for the user to copy, which reaches the same namespace. */
  commandLine(...words: string[]): string;
}

/** Runs a command's work in a session, and takes what it returns for the exit code. */
export type Runner = (work: (session: Session) => Promise<number | void>) => Promise<void>;

export interface Help {
  readonly summary: string;
  readonly details: string;
  /** Without the program's name. */
  readonly examples: string[];
}

export function addCommand(program: Command, usage: string, { summary, details, examples }: Help): Command {
  const lines = examples.map((example) => `  ${program.name()} ${example}`);
  return program.command(usage)
    .summary(summary)
    .description(`${summary}. ${details.replace(/\s+/g, ' ')}`)
    .addHelpText('after', `\nExamples:\n${lines.join('\n')}`);
}

export function wholeNumber(text: string): number {
  if (!/^[1-9]\d{0,8}$/.test(text)) {
    throw new InvalidArgumentError('Give a whole number from 1.');
  }
  return Number(text);
}

/** Gathers the options `-p NAME=VALUE`. */
export function addValue(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, name, value] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (name === undefined) {
    throw new InvalidArgumentError('Give NAME=VALUE.');
  }
  if (Object.hasOwn(earlier, name)) {
    throw new InvalidArgumentError(`${name} is given twice.`);
  }
  return { ...earlier, [name]: value };
}

export const RUN_HELP = "a run's name, or its date or time as status shows it";
