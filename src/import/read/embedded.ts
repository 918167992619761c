import type { Context } from './context';
import { MENTIONS_SUBMIT } from './launchers';
import { readDocuments } from '../documents';
import type { Field } from '../field';
import { Given, InputError, Note } from '../report';
import { TEMPLATE } from '../templates';
import { disguised } from '../variables';

const OPERATOR = /^[ \t]*apiVersion: *["']?(sparkoperator\.k8s\.io|spark\.stackable\.tech|spark\.apache\.org)\//m;
const WORKLOAD = /^[ \t]*apiVersion: *["']?(batch|apps)\//m;

/** The files of a ConfigMap that another Job or a workflow may apply. */
export function manifestsIn(document: Field): Given[] {
  const data = document.get('data');
  return document.get('kind').peek !== 'ConfigMap' ? []
    : data.keys.filter((key) => /\.ya?ml$/.test(key)).map((key) => ({ value: data.get(key).peek ?? '', from: data.get(key) }));
}

/** The documents in text that starts below the line `from`, if they are about Spark. Text that cannot be read does not refuse its file. */
export function readEmbedded({ value, from }: Given, context: Context): Field[] {
  if (!OPERATOR.test(value) && !(WORKLOAD.test(value) && MENTIONS_SUBMIT.test(value))) {
    return [];
  }
  try {
    if (!TEMPLATE.test(value)) {
      const notes: Note[] = [];
      const documents = readDocuments(from.file, '\n'.repeat(from.line ?? 0) + disguised(value), notes);
      context.notes.push(...notes, { kind: 'check', from, reason: 'the manifest in it is imported; stop whatever applies it, or it runs twice' });
      return documents;
    }
  } catch (error) {
    if (!(error instanceof InputError)) {
      throw error;
    }
  }
  context.notes.push({ kind: 'left alone', from, reason: 'the manifest in it is a template or broken YAML; render it, and import the result' });
  return [];
}
