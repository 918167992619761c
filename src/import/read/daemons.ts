// Spark's history server, master and workers. They take their settings from variables, and have options of their own.
import { secretValue } from '../code';
import { Draft, K8S, Role, ROLES } from '../draft';
import { addJavaOptions } from '../props/conf';
import { HISTORY_SERVER, MASTER, WORKER } from '../props/program';
import type { Given } from '../report';
import { count, milliCores, sizeCode, sparkSize } from '../units';
import { hasVariable, readable } from '../variables';

/** By class: the name that it gets, and the variable with its JVM's options. */
const DAEMONS = new Map([
  [HISTORY_SERVER, { name: 'history', options: 'SPARK_HISTORY_OPTS' }],
  [MASTER, { name: 'spark', options: 'SPARK_MASTER_OPTS' }],
  [WORKER, { name: 'spark', options: 'SPARK_WORKER_OPTS' }],
]);

const FIXED_ADDRESS = "the library chooses the daemon's address, ports and folders";

/** The variables that say the same, and those that only keep a script in the foreground or place its files. */
const ADDRESS_VARIABLE = /^SPARK_((MASTER|WORKER)_(HOST|PORT|WEBUI_PORT|DIR)|NO_DAEMONIZE|(LOG|PID)_DIR)$/;

/** All that `readDaemon` may take. */
export const DAEMON_VARIABLE = /^SPARK_((HISTORY|MASTER|WORKER|DAEMON)_\w+|NO_DAEMONIZE|(LOG|PID)_DIR)$/;

/** Whether the words of a call start one of the three. */
export function isDaemon([option, name]: Given[]): boolean {
  return option?.value === '--class' && DAEMONS.has(name?.value);
}

/** The role whose settings a draft's own pod has. A worker stands where executors do. */
export function roleOf({ mainClass }: Draft): Role {
  return mainClass?.value === WORKER ? 'executor' : 'driver';
}

function sizeWorker(draft: Draft, what: 'cores' | 'memory', { value, from }: Given): void {
  const amount = what === 'cores' ? count(value) : sparkSize(value, 'b');
  if (amount) {
    draft.set(['executor', what], what === 'cores' ? amount : sizeCode(amount), from);
  } else {
    draft.drop(from, `it is ${hasVariable(value) ? 'not known' : 'no size'}; set the worker's ${what}`);
  }
}

function readArguments(draft: Draft, args: Given[]): void {
  for (let at = 0; at < args.length; at++) {
    const { value: word } = args[at];
    const from = { ...args[at].from, path: readable(word) };
    const value = word.startsWith('-') ? args[++at]?.value ?? '' : '';
    if (word === '--properties-file') {
      draft.drop(from, 'the importer does not read other files; put its properties in sparkConf');
    } else if (roleOf(draft) === 'executor' && /^(-[cm]|--cores|--memory)$/.test(word)) {
      sizeWorker(draft, /^-+c/.test(word) ? 'cores' : 'memory', { value, from });
    } else if (word.startsWith('-') || roleOf(draft) !== 'executor') {
      // A worker's one other argument is its master, which the cluster gives it.
      draft.drop(from, FIXED_ADDRESS);
    }
  }
}

/** Takes the variables that Spark's scripts read out of `environment`. */
function readVariables(draft: Draft, environment: Map<string, Given>): void {
  const { options } = DAEMONS.get(draft.mainClass!.value)!;
  const isWorker = roleOf(draft) === 'executor';
  // The daemon's own options come last, and so win.
  const names = [...new Set([options, 'SPARK_DAEMON_JAVA_OPTS', ...environment.keys()])];
  for (const name of names.filter((each) => environment.has(each))) {
    const given = environment.get(name)!;
    if (name === options || name === 'SPARK_DAEMON_JAVA_OPTS') {
      addJavaOptions(draft, roleOf(draft), given, true);
    } else if (name === 'SPARK_DAEMON_MEMORY' && draft.mainClass!.value === HISTORY_SERVER) {
      draft.put('spark.driver.memory', given.value, given.from);
    } else if (name === 'SPARK_DAEMON_MEMORY') {
      draft.drop(given.from, "the daemon's own memory is fixed");
    } else if (isWorker && /^SPARK_WORKER_(CORES|MEMORY)$/.test(name)) {
      sizeWorker(draft, name.endsWith('CORES') ? 'cores' : 'memory', given);
    } else if (!ADDRESS_VARIABLE.test(name)) {
      continue;
    } else if (name !== 'SPARK_NO_DAEMONIZE') {
      draft.drop(given.from, FIXED_ADDRESS);
    }
    environment.delete(name);
    draft.takenVariables.add(name);
  }
}

/** Reads a call for which `isDaemon` holds. What stays in `environment` is for the daemon's pod. */
export function readDaemon(draft: Draft, [, mainClass, ...args]: Given[], environment: Map<string, Given>): void {
  draft.mainClass = mainClass;
  draft.setName(draft.name ?? { value: DAEMONS.get(mainClass.value)!.name, from: draft.from });
  draft.put('spark.submit.deployMode', 'client', draft.from);
  readVariables(draft, environment);
  readArguments(draft, args);
}

/** Gives workers that have no size of their own that of their pods. */
function sizeWorkersByPod(draft: Draft): void {
  const has = (prop: string): boolean => draft.settings.some(({ at }) => at.join('.') === `executor.${prop}`);
  const cpu = draft.conf.get(`${K8S}.executor.limit.cores`) ?? draft.conf.get(`${K8S}.executor.request.cores`);
  const millis = has('cores') ? undefined : milliCores(cpu?.value);
  draft.set(['executor', 'cores'], millis && Math.ceil(millis / 1000), cpu?.from ?? draft.from);
  const [master, worker] = ROLES.map((role) => draft.podMemory.get(role));
  draft.podMemory.clear();
  if (master) {
    draft.drop(master.from, "the master's memory is fixed");
  }
  if (worker && has('memory')) {
    draft.drop(worker.from, "a worker's pod gets what the worker offers, overhead and the daemon's own memory");
  } else if (worker) {
    const remark = 'a worker offers 1 GiB less than this, and at least 1 GiB; '
      + "its pod gets that, overhead and the daemon's own memory";
    draft.set(['executor', 'memory'], sizeCode(Math.max(1024, worker.mebibytes - 1024)), worker.from, { remark });
  }
}

/** Completes the draft of a master with its workers. */
export function endStandalone(draft: Draft): void {
  sizeWorkersByPod(draft);
  draft.take('spark.authenticate');
  const property = 'spark.authenticate.secret';
  const { secret, key } = draft.secretFor(property, draft.take(property)?.from ?? draft.from);
  const remark = `applications reach it at spark://${draft.id}-master:7077, and must know the shared secret; `
    + `put one in the Secret "${secret}" under the key "${key}"`;
  draft.set(['clusterManager', 'authenticationSecret'], secretValue(secret, key), draft.from, { vital: true, remark });
}

function addWorkers(master: Draft, workers: Draft): void {
  master.settings.push(...workers.settings.filter(({ at }) => at[0] === 'executor'));
  master.notes.push(...workers.notes);
  workers.conf.forEach(({ value, from }, key) => master.putDefault(key, value, from));
  workers.secretConf.forEach((secret, key) => master.secretConf.set(key, secret));
  workers.podMemory.forEach((memory, role) => master.podMemory.set(role, memory));
}

/** Joins each master with the first workers of its namespace. Returns the drafts that have become part of another. */
export function joinWorkers(drafts: Draft[]): Set<Draft> {
  const namespaceOf = (draft: Draft): string | undefined => draft.conf.get(`${K8S}.namespace`)?.value;
  const [masters, workers] = [MASTER, WORKER].map((name) => drafts.filter((draft) => draft.mainClass?.value === name));
  const joined = new Set<Draft>();
  for (const master of masters) {
    const own = workers.find((draft) => !joined.has(draft) && namespaceOf(draft) === namespaceOf(master));
    if (own) {
      addWorkers(master, own);
      joined.add(own);
    } else {
      master.check(master.from, "the input has no workers for it, so it gets the library's; set clusterManager's worker");
    }
    endStandalone(master);
  }
  for (const alone of workers.filter((draft) => !joined.has(draft))) {
    alone.check(alone.from, 'the input has no master that is free for these workers, so they get one of their own');
    endStandalone(alone);
  }
  return joined;
}
