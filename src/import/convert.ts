import { variablesOf } from './code';
import { readDocuments } from './documents';
import type { Draft } from './draft';
import type { Field } from './field';
import { decode, Input, TOO_DEEP } from './input';
import { finish } from './props/finish';
import type { ImageOptions } from './props/image';
import { fixRunValues, liftParameters } from './props/parameters';
import { checkChain, startOnDemand } from './props/start';
import { apacheApplication, apacheCluster } from './read/apache';
import type { Context, ShellParser } from './read/context';
import { joinWorkers } from './read/daemons';
import { clusterWith, readDefaults } from './read/defaults';
import { manifestsIn, readEmbedded } from './read/embedded';
import { kubeflowApplication, kubeflowConnect, kubeflowScheduled } from './read/kubeflow';
import { MENTIONS_SUBMIT } from './read/launchers';
import { makerOf, noteOnUnread } from './read/runs';
import { readScript } from './read/script';
import { stackableApplication, stackableConnect, stackableHistory } from './read/stackable';
import { readWorkload } from './read/workload';
import { describe, InputError, Note, place } from './report';
import { partsOf } from './sources';
import { refuseTemplate, TEMPLATE, unrendered, withAirflowValues } from './templates';
import { Variables } from './variables';
import { layOut, notesOf } from './write/layout';
import { print } from './write/print';
import { keepAccepted, synthesize } from './write/trial';

/** By API group and kind. */
const READERS = new Map<string, (document: Field, context: Context) => Draft[]>([
  ['sparkoperator.k8s.io SparkApplication', kubeflowApplication],
  ['sparkoperator.k8s.io ScheduledSparkApplication', kubeflowScheduled],
  ['sparkoperator.k8s.io SparkConnect', kubeflowConnect],
  ['spark.stackable.tech SparkApplication', stackableApplication],
  ['spark.stackable.tech SparkHistoryServer', stackableHistory],
  ['spark.stackable.tech SparkConnectServer', stackableConnect],
  ['spark.apache.org SparkApplication', apacheApplication],
  ['spark.apache.org SparkCluster', apacheCluster],
  ['batch Job', readWorkload],
  ['batch CronJob', readWorkload],
  ['apps Deployment', readWorkload],
]);

/** A document, or a script. */
type Source = Field | { file: string; text: string };

export interface Result {
  /** The TypeScript of a whole cdk8s app. */
  readonly code: string;
  readonly notes: Note[];
  /** The environment variables that the app requires, each with a value that it synthesizes with. */
  readonly variables: Record<string, string>;
}

/** All that is wrong with the input, so that two hundred files need not be mended one run at a time. */
export class Refusal extends Error {
  public constructor(public readonly causes: InputError[]) {
    super(causes.map((cause) => cause.message).join('\n'));
  }
}

function readDocument(document: Field, context: Context): Draft[] {
  const reader = READERS.get(`${document.get('apiVersion').peek?.split('/')[0]} ${document.get('kind').peek}`);
  if (!reader || makerOf(document) || (reader === readWorkload && !document.get('spec').find(MENTIONS_SUBMIT))) {
    return [];
  }
  // Agents such as Vault's take templates of their own in annotations.
  const template = [
    document.get('metadata', 'name'), document.get('metadata', 'namespace'), document.get('metadata', 'labels'), document.get('spec'),
  ]
    .map((field) => field.find(TEMPLATE, 'annotations')).find(Boolean);
  if (template) {
    throw new InputError(template, unrendered(template.peek!));
  }
  const drafts = reader(document, context);
  drafts[0]?.notes.push(...document.leftovers());
  if (document.get('status').present && drafts[0]?.kind === 'SparkApp' && !document.get('spec', 'schedule').present) {
    drafts[0].check(document.get('status'), 'it has been started before, and applying the app runs it again');
  }
  return drafts;
}

function write(drafts: Draft[], context: Context): Result {
  const { variables } = context;
  const manifests = (share: boolean): string => JSON.stringify(synthesize(layOut(drafts, share), variables));
  let share = drafts.length > 1;
  try {
    const separate = share && manifests(false);
    share &&= separate === attempt(() => manifests(true));
  } catch (error) {
    throw new Refusal([new InputError(drafts[0].from, `cannot be in one app with the others; import them apart: ${(error as Error).message}`)]);
  }
  const required = print(layOut(drafts, share), []).variables;
  const settings = drafts.flatMap((draft) => draft.settings);
  const general = new Map([...context.notes, ...required.map((name): Note => {
    const use = settings.find(({ value }) => variablesOf(value).includes(name));
    const { from, reason } = variables.meanings.get(name) ?? { from: (use ?? drafts[0]).from, reason: 'has no value in the input' };
    return {
      kind: 'check',
      from: { file: from.file, line: from.line },
      reason: `the app requires the environment variable ${name}, which ${reason}`,
    };
  })].map((note) => [`${place(note.from)}: ${describe(note)}`, note]));
  return {
    code: print(layOut(drafts, share), [...general.keys()].map((line) => `In ${line}`)).code,
    notes: [...drafts.flatMap(notesOf), ...general.values()],
    variables: Object.fromEntries(required.map((name) => [name, variables.sample(name)])),
  };
}

function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/** Turns manifests and scripts into a cdk8s app, or throws a `Refusal`. */
export function convert(inputs: Input[], options: ImageOptions, parseShell: ShellParser): Result {
  const { image, keepYarn } = options;
  const context: Context = {
    parseShell, variables: new Variables(), notes: [], documents: [], referenced: new Set(), defaults: new Map(), image, keepYarn,
  };
  const causes: InputError[] = [];
  const guarded = <T>(file: string, action: () => T[]): T[] => {
    try {
      return action();
    } catch (error) {
      if (!(error instanceof InputError) && !/call stack/.test((error as Error).message)) {
        throw error;
      }
      causes.push(error instanceof InputError ? error : new InputError({ file }, `has a list that is too long, or ${TOO_DEEP}`));
      return [];
    }
  };

  const unread = new Set<Field>();
  const holders = new Set<Field>();
  const withEmbedded = (document: Field): Field[] => {
    const embedded = manifestsIn(document).flatMap((each) => readEmbedded(each, context));
    if (embedded.length > 0) {
      holders.add(document);
    }
    return [document, ...embedded];
  };

  // All documents are read first, since one may refer to another in a later file.
  const sources = inputs.flatMap(({ file, bytes }) => guarded(file, () =>
    partsOf(file, withAirflowValues(file, decode({ file, bytes }), context.variables), context.notes).flatMap(({ language, text }): Source[] => {
      if (language === 'shell') {
        return [{ file, text }];
      }
      if (language === 'properties') {
        readDefaults(file, text, context);
        return [];
      }
      const documents = readDocuments(file, text, context.notes).flatMap(withEmbedded);
      if (documents.every((document) => !document.get('kind').present)) {
        refuseTemplate(file, text);
      }
      documents.forEach((document) => context.documents.push(document));
      return documents;
    })));
  const taken = new Set<string>();
  const fromDocument = (document: Field): Draft[] => {
    const found = readDocument(document, context);
    unread[found.length > 0 ? 'delete' : 'add'](document);
    return found;
  };
  const fromScript = (file: string, text: string): Draft[] => {
    const script = readScript(file, text, context);
    const documents = script.texts.flatMap((each) => readEmbedded(each, context));
    documents.forEach((document) => context.documents.push(document));
    if (script.drafts.length + documents.length === 0) {
      context.notes.push({ kind: 'left alone', from: { file }, reason: 'it does not call spark-submit' });
    }
    return [...script.drafts, ...documents.flatMap(fromDocument)];
  };
  const groups = sources.map((source) =>
    guarded(source.file, () => ('path' in source ? fromDocument(source) : fromScript(source.file, source.text))));
  // The calls of scripts have taken the defaults. Without any, they are a cluster for applications to come.
  const hasCalls = groups.some((group, index) => group.length > 0 && !('path' in sources[index]));
  if (context.defaults.size > 0 && !hasCalls) {
    groups.push([clusterWith(context.defaults, context)]);
  }
  const joined = joinWorkers(groups.flat());
  const drafts = groups.filter((group) => group.length > 0).flatMap((group) => guarded(group[0].from.file, () => {
    const found = group.filter((draft) => !joined.has(draft));
    found.forEach((draft) => finish(draft, options, taken));
    startOnDemand(found);
    for (const draft of found) {
      fixRunValues(draft);
      keepAccepted(draft);
      liftParameters(draft, () => attempt(() => synthesize(layOut([draft], false), context.variables)) !== undefined);
      checkChain(draft);
    }
    return found;
  }));
  for (const document of unread) {
    context.notes.push(...(context.referenced.has(document) ? document.leftovers() : [noteOnUnread(document, holders.has(document))]));
  }
  if (causes.length === 0 && drafts.length === 0) {
    const kinds = [...new Set(context.documents.flatMap((document) => document.get('kind').peek ?? []))].slice(0, 10).join(', ');
    const cause = `holds no Spark application, server or spark-submit command that the importer knows${kinds && `, only ${kinds}`}`;
    causes.push(new InputError({ file: inputs.map(({ file }) => file).join(', ') }, cause));
    // What was left out on purpose is the likely reason.
    context.notes.filter(({ kind }) => kind === 'not carried over').slice(0, 10)
      .forEach(({ from, reason }) => causes.push(new InputError(from, reason)));
  }
  if (causes.length > 0) {
    throw new Refusal(causes);
  }
  return write(drafts, context);
}
