import type { Context } from './context';
import { isDaemon, readDaemon, roleOf } from './daemons';
import { chain } from './order';
import { readSubmit } from './submit';
import { Draft, IMAGE } from '../draft';
import { setVariable } from '../props/environment';
import { isForYarn } from '../props/legacy';
import { IN_PODS } from '../props/manager';
import type { Given, Origin } from '../report';
import { Shell } from '../shell/shell';
import type { Submission } from '../shell/state';

/** Variables that describe the machine, and would be wrong in a pod. */
const MACHINE = /^(\w*PATH|\w*HOME|\w+_DIR|KUBE\w+|SPARK_(LOCAL_IP|SUBMIT_OPTS)|PYSPARK_\w*PYTHON)$/;

export function isClientMode(draft: Draft): boolean {
  return draft.conf.get('spark.submit.deployMode')?.value === 'client';
}

/** spark-submit read these from its own machine. */
function checkLocalFiles(draft: Draft, onYarn: boolean): void {
  const reason = `this now means a path ${onYarn ? "on each of Hadoop's nodes" : 'inside the pods'}; nothing is uploaded`;
  const lists = ['spark.jars', 'spark.files', 'spark.submit.pyFiles', 'spark.archives'].map((key) => draft.conf.get(key));
  for (const given of [draft.main, ...lists].filter((each) => /(^|,)(\/|file:)/.test(each?.value ?? ''))) {
    draft.check(given!.from, reason, ['entrypoint']);
  }
}

function readMaster(draft: Draft, environment: Map<string, Given>, from: Origin): void {
  const master = environment.get('MASTER');
  if (master && !draft.conf.has('spark.master')) {
    draft.conf.set('spark.master', master);
    environment.delete('MASTER');
  } else if (!draft.conf.has('spark.master')) {
    const reason = `Spark ran in one process, unless its own settings named a master; now ${IN_PODS}`;
    draft.check({ ...from, path: 'no --master' }, reason);
  }
}

/** Fills a draft from one call of spark-submit, or of another of Spark's launchers. */
export function readSubmission(draft: Draft, submission: Submission, shell: Shell, context: Context): Draft {
  const environment = new Map(submission.environment);
  if (isDaemon(submission.words)) {
    readDaemon(draft, submission.words, environment);
    draft.takenVariables.forEach((name) => shell.read.add(name));
  } else {
    readSubmit(draft, submission.words);
    readMaster(draft, environment, submission.from);
  }
  if (submission.image && !draft.conf.has(IMAGE)) {
    draft.conf.set(IMAGE, submission.image);
  }
  if (submission.conditional) {
    draft.check(submission.from, 'the script runs it under a condition or in a loop; here it runs once');
  }
  const onYarn = context.keepYarn !== undefined && isForYarn(draft);
  checkLocalFiles(draft, onYarn);
  if (onYarn) {
    draft.hadoopUser = environment.get('HADOOP_USER_NAME');
    environment.delete('HADOOP_USER_NAME');
  }
  for (const [name, { value, from }] of environment) {
    if (isClientMode(draft) && !MACHINE.test(name)) {
      setVariable(draft, [roleOf(draft)], name, value, from);
    } else if (!shell.read.has(name)) {
      draft.drop(from, 'it was for the machine that ran spark-submit; if the application needs it, add it to envVariables');
    }
  }
  return draft;
}

/** A file of the call's own takes the place of spark-defaults.conf. */
function readsDefaults({ words }: Submission): boolean {
  const has = (option: string): boolean => words.some(({ value }) => value.split('=')[0] === option);
  return !has('--properties-file') || has('--load-spark-defaults');
}

/** A script's calls of spark-submit, and the texts in it that may be manifests. */
export function readScript(file: string, text: string, context: Context): { drafts: Draft[]; texts: Given[] } {
  const shell = new Shell(context, { file });
  shell.run(text);
  const drafts = shell.submissions.map((submission) => {
    const draft = new Draft('SparkApp', submission.from, context.variables);
    if (readsDefaults(submission)) {
      context.defaults.forEach((given, key) => draft.conf.set(key, given));
    }
    return readSubmission(draft, submission, shell, context);
  });
  return { drafts: chain(drafts, shell.submissions, context), texts: shell.texts };
}
