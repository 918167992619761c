import type { ParsedScript } from 'unbash' with { 'resolution-mode': 'import' };
import { call } from '../code';
import { Draft, K8S, Kind } from '../draft';
import type { Field } from '../field';
import type { Given, Note } from '../report';
import type { Variables } from '../variables';

/** The parser is an ES module, which CommonJS on Node 20 can only load asynchronously, so it is handed in. */
export type ShellParser = (source: string) => ParsedScript;

/** What all readers share. */
export interface Context {
  readonly parseShell: ShellParser;
  readonly variables: Variables;
  /** Notes that belong to no one application. */
  readonly notes: Note[];
  /** The documents of all files, for those that refer to others. */
  readonly documents: Field[];
  /** Those that another document drew on. */
  readonly referenced: Set<Field>;
  /** The properties of a spark-defaults.conf among the inputs. */
  readonly defaults: Map<string, Given>;
  /** The image for input that names none. */
  readonly image?: string;
  /** Set if applications stay on YARN. */
  readonly keepYarn?: string;
}

/** What the API server and kubectl write into an object. */
const BOOKKEEPING = ['uid', 'resourceVersion', 'generation', 'creationTimestamp', 'managedFields', 'selfLink'];

export function skipBookkeeping(document: Field): void {
  const metadata = document.get('metadata');
  [
    ...['apiVersion', 'kind', 'status'].map((key) => document.get(key)),
    ...BOOKKEEPING.map((key) => metadata.get(key)),
    ...['kubectl.kubernetes.io/last-applied-configuration', 'deployment.kubernetes.io/revision'].map((key) => metadata.get('annotations', key)),
  ].forEach((field) => field.skip());
}

/** A draft with the document's name. Call `endDraft` when its properties are read. */
export function startDraft(kind: Kind, document: Field, context: Context): Draft {
  const metadata = document.get('metadata');
  const draft = new Draft(kind, { file: document.file, line: document.line, path: document.get('kind').peek }, context.variables);
  const prefix = metadata.get('generateName').given();
  draft.setName(metadata.get('name').given() ?? (prefix && { ...prefix, value: prefix.value.replace(/-$/, '') }));
  skipBookkeeping(document);
  return draft;
}

/** The operators run an application in the namespace of its object, whatever its properties say. */
export function endDraft(draft: Draft, document: Field): Draft {
  draft.putField(`${K8S}.namespace`, document.get('metadata', 'namespace'));
  const queue = document.get('metadata', 'labels', 'kueue.x-k8s.io/queue-name');
  if (queue.leftovers().length > 0) {
    draft.set(['queue'], call('Queue.kueue', queue.word() ?? ''), queue);
  }
  dropOwnMetadata(document);
  return draft;
}

export function dropOwnMetadata(document: Field): void {
  for (const [, field] of ['labels', 'annotations'].flatMap((key) => document.get('metadata', key).entries())) {
    if (field.leftovers().length > 0) {
      field.drop("it was on the object and not on its pods; use the chart's labels, or ApiObject.of(...).metadata");
    }
  }
}
