import { liftConf } from './conf';
import { conceal } from './credentials';
import { ImageOptions, liftImages } from './image';
import { isForYarn, modernize } from './legacy';
import { classify, liftProgram } from './program';
import { fingerprint, textsOf } from '../code';
import type { Draft, Kind, Path, Setting } from '../draft';
import { validName } from '../units';
import { hasVariable } from '../variables';

const POD = 'labels annotations nodeSelector affinity tolerations priorityClassName securityContext envVariables envFromSecrets '
  + 'envFromConfigMaps mounts scratch javaOptions initContainers sidecars topologySpreadConstraints podTemplate';
const RUNTIME = `${POD} name image cluster rbac imagePullPolicy imagePullSecrets sparkConf hadoopConf secretSparkConf hadoopConfigMap `
  + 'dependencies fetch s3 kerberos logging eventLog';
const SPARK = `${RUNTIME} driver executor dynamicAllocation allocationBatchSize allocationBatchDelay queue prometheus `
  + 'authenticate authenticationSecret';
const STREAM = `${SPARK} entrypoint args jars files pyFiles archives ui suspend terminationGracePeriod executorStartTimeout proxyUser`;

const isIn = (props: string, prop: Path[number]): boolean => props.split(' ').includes(String(prop));

/** Where a setting that was read as if for an application goes, if the construct has a prop for it. */
function relocate(draft: Draft, at: Path): Path | undefined {
  const [prop, inner] = at;
  switch (draft.kind) {
    case 'SparkApp': case 'Defaults':
      return at;
    case 'SparkStreamingApp':
      return isIn(STREAM, prop) ? at : undefined;
    case 'SparkConnectServer':
      return isIn(`${SPARK} token ui`, prop) ? at : undefined;
    case 'SparkThriftServer':
      return isIn(`${SPARK} ui`, prop) ? at : undefined;
    case 'SparkHistoryServer':
      return prop === 'driver' && isIn(`${POD} memory cpu`, inner) ? at.slice(1) : isIn(`${RUNTIME} retention`, prop) ? at : undefined;
    case 'SparkCluster':
      if (prop === 'driver' || prop === 'executor') {
        const props = `${POD} cpu${prop === 'executor' ? ' replicas cores memory' : ''}`;
        return isIn(props, inner) ? ['clusterManager', prop === 'driver' ? 'master' : 'worker', ...at.slice(1)] : undefined;
      }
      return isIn(`${RUNTIME} clusterManager`, prop) ? at : undefined;
  }
}

function liftName(draft: Draft, taken: Set<string>): void {
  const { name } = draft;
  const namespace = draft.conf.get('spark.kubernetes.namespace')?.value;
  const wanted = draft.id;
  for (let count = 2; taken.has(`${namespace}/${draft.id}`); count++) {
    draft.id = `${validName(wanted.slice(0, 35))}-${count}`;
  }
  taken.add(`${namespace}/${draft.id}`);
  if (name && hasVariable(name.value)) {
    draft.variables.expect(name.value, `name${taken.size}`);
    draft.set(['name'], name.value, name.from);
    return;
  }
  const reason = draft.id !== wanted ? 'another application has this name' : 'a name has at most 40 lower-case letters, digits and dashes';
  const renamed = name && name.value !== draft.id;
  const remark = renamed ? `renamed, since ${reason}` : name ? undefined : 'it has no name, so one is made up';
  draft.set(['name'], draft.id, name?.from ?? draft.from, { vital: true, remark });
  if (renamed && draft.isApplication && !draft.conf.has('spark.app.name')) {
    draft.conf.set('spark.app.name', name);
  } else if (draft.conf.get('spark.app.name')?.value === draft.id) {
    draft.take('spark.app.name');
  }
}

/** Of two values for one prop the later counts. */
function lastOfEach(draft: Draft, settings: Setting[]): Setting[] {
  const kept = new Map<string, Setting>();
  for (const setting of settings) {
    const earlier = kept.get(JSON.stringify(setting.at));
    if (earlier && fingerprint(earlier.value) !== fingerprint(setting.value)) {
      draft.drop(earlier.from, `${setting.from.path} (line ${setting.from.line}) overrides it`, setting.at);
    }
    kept.set(JSON.stringify(setting.at), setting);
  }
  return [...kept.values()];
}

/** By kind of server: the setting that makes clients log in, and the advice for one that has none. */
const LOGINS: Partial<Record<Kind, [(setting: Setting) => boolean, string]>> = {
  SparkConnectServer: [({ at }) => at[0] === 'token', 'on Spark 4 give it a token'],
  SparkThriftServer: [
    ({ at, value }) => /hive\.server2\.authentication$/.test(String(at[1])) && !/^(none|nosasl)$/i.test(String(value)), 'give it users',
  ],
};

/** A server that had a login must not lose it. */
function keepLogin(draft: Draft): void {
  const [isLogin, advice] = LOGINS[draft.kind] ?? [];
  const index = isLogin ? draft.settings.findIndex(isLogin) : -1;
  if (index >= 0) {
    draft.settings[index] = { ...draft.settings[index], vital: true };
  } else if (advice) {
    const remark = `as before, whoever reaches the server can run code in it; ${advice}`;
    draft.set(['allowUnauthenticated'], true, draft.from, { vital: true, remark });
  }
}

/** Turns all that a reader found into settings. `taken` holds the names that other drafts have. */
export function finish(draft: Draft, options: ImageOptions, taken: Set<string>): void {
  draft.hadoopConfigMap = isForYarn(draft) ? options.keepYarn : undefined;
  modernize(draft);
  classify(draft);
  liftImages(draft, options);
  liftName(draft, taken);
  liftProgram(draft);
  liftConf(draft);
  draft.settings = lastOfEach(draft, draft.settings).flatMap((setting) => {
    const at = relocate(draft, setting.at);
    if (!at) {
      draft.drop(setting.from, `a ${draft.kind} has no such setting`);
    }
    return at ? [conceal(draft, { ...setting, at })] : [];
  });
  for (const { from, at } of draft.settings.filter((each) => /^(args|\w+Conf|envVariables)$/.test(String(each.at.at(-2) ?? each.at[0])))
    .filter(({ value }) => textsOf(value).some((text) => /\$\{[A-Z_][A-Z0-9_]*\}|<[A-Z][A-Z0-9_-]+>|:\/\/\$[A-Z_]/.test(text)))) {
    draft.check(from, '${NAME} or <NAME> is kept as text; if a tool filled it in before the file was applied, use process.env here', at);
  }
  keepLogin(draft);
  if (draft.kind === 'SparkStreamingApp') {
    draft.check(draft.from, 'it is a SparkStreamingApp, which starts again whenever it ends; a program that is to run once needs a SparkApp');
  }
}
