import { embedsCredential, isCredential } from './credentials';
import { setVariable } from './environment';
import { liftCount, liftDynamicAllocation, liftEventLog, liftKerberos, liftPackages, liftS3, liftTime, listOf } from './features';
import { liftMaster } from './manager';
import { liftSizes } from './sizes';
import { liftVolumes } from './volumes';
import { Api, call, Existing, secretValue } from '../code';
import { ACCOUNT, Draft, K8S, ROLES } from '../draft';
import type { Given } from '../report';
import { hasVariable, soleVariable } from '../variables';

function liftIdentity(draft: Draft): void {
  const namespace = draft.take(`${K8S}.namespace`);
  const account = draft.take(ACCOUNT) ?? draft.take(`${K8S}.authenticate.serviceAccountName`);
  if (namespace) {
    draft.set(['cluster', 'namespace'], namespace.value, namespace.from, {
      vital: true, standIn: () => draft.replacement('NAMESPACE', namespace.from, 'spark'),
    });
  }
  if (account) {
    draft.set(['rbac', 'driver', 'serviceAccount'], new Existing('ServiceAccount', account.value), account.from);
  }
  for (const other of [draft.take(`${K8S}.authenticate.executor.serviceAccountName`), draft.take(`${K8S}.authenticate.serviceAccountName`)]) {
    if (other && other.value !== account?.value) {
      draft.drop(other.from, "executors share the driver's account, without its token", ['executor']);
    }
  }
}

function liftPull(draft: Draft): void {
  const key = `${K8S}.container.image.pullPolicy`;
  const policy = new Map([['always', 'ALWAYS'], ['ifnotpresent', 'IF_NOT_PRESENT'], ['never', 'NEVER']])
    .get(draft.conf.get(key)?.value.toLowerCase() ?? '');
  draft.variables.expect(draft.conf.get(key)?.value ?? '', 'Always');
  if (policy) {
    const { from } = draft.take(key)!;
    draft.set(['imagePullPolicy'], policy === 'IF_NOT_PRESENT' ? undefined : new Api(`ImagePullPolicy.${policy}`), from);
  }
  const secrets = draft.take(`${K8S}.container.image.pullSecrets`);
  new Set(listOf(secrets?.value)).forEach((name) => draft.add(['imagePullSecrets'], new Existing('Secret', name), secrets!.from));
}

/** Splits as Spark does: at blanks, outside quotes. */
function javaWords(text: string): string[] {
  return (text.match(/(?:"(?:[^"\\]|\\.)*"|'[^']*'|\\.|[^\s\\])+/gs) ?? []).map((word) =>
    word.replace(/"((?:[^"\\]|\\.)*)"|'([^']*)'|\\(.)/gs, (_, double, single, escaped) => double?.replace(/\\(.)/gs, '$1') ?? single ?? escaped));
}

/** A JVM that `readsProperties` takes `-Dspark.*` for Spark's properties. */
export function addJavaOptions(
  draft: Draft, role: string, { value, from }: Given, readsProperties: boolean = role === 'driver',
): void {
  const joined = value.replace(/(^|\s)(--add-(?:opens|exports|modules|reads))\s+/g, '$1$2=');
  for (const option of javaWords(joined)) {
    const [, key, setting] = /^-D(spark\.[^=]+)=(.*)$/s.exec(option) ?? [];
    draft.variables.expect(option, '-Dname=value');
    if (key && readsProperties && !draft.conf.has(key)) {
      draft.put(key, setting, from);
    } else if (embedsCredential(option)) {
      draft.drop(from, `${option.split('=')[0].slice(0, 80)} holds a credential, which is not copied; pass it in envVariables from a Secret`, [role]);
    } else {
      draft.add([role, 'javaOptions'], option, from);
    }
  }
}

/** The properties that describe one entry of a pod. */
function liftPodEntry(draft: Draft, key: string, { value, from }: Given): boolean {
  const [, role, kind, name] = /^spark\.kubernetes\.(?:(driver|executor)\.)?(label|annotation|node\.selector|secrets|secretKeyRef)\.(.+)/s.exec(key)
    ?? /^spark\.(?:kubernetes\.(?=driver))?(driver|executor)(Env)\.(.+)/s.exec(key) ?? [];
  const at = role ? [role] : [];
  if (!kind || (!role && kind !== 'node.selector') || /\{\{(APP|EXECUTOR)_ID\}\}/.test(value)) {
    return false;
  } else if (kind === 'Env') {
    const reference = draft.secretConf.get(key);
    draft.secretConf.delete(key);
    draft.set([...at, 'envVariables', name], reference && call('EnvValue.fromSecretValue', secretValue(reference.secret, reference.key)), from);
    setVariable(draft, at, name, reference ? undefined : value, from);
  } else if (kind === 'secrets') {
    draft.variables.expect(value, '/mnt/secret');
    draft.add([...at, 'mounts'], call('Mount.fromSecret', value, new Existing('Secret', name)), from);
  } else if (kind === 'secretKeyRef') {
    const [secret, entry, ...rest] = value.split(':');
    draft.variables.expect(value, 'secret:key', 'secret');
    if (!entry || rest.length > 0) {
      return false;
    }
    draft.set([...at, 'envVariables', name], call('EnvValue.fromSecretValue', secretValue(secret, entry)), from);
  } else {
    draft.set([...at, kind === 'node.selector' ? 'nodeSelector' : `${kind}s`, name], value, from);
  }
  return true;
}

const LOCAL_FILE = 'it names a file on the machine that ran spark-submit, which the importer does not read';

/** Properties that the library would take, but that cannot work from a Job. */
const POINTLESS: Array<[RegExp, string]> = [
  [/^spark\.kubernetes\.(driver|executor)\.podTemplateFile$/, `${LOCAL_FILE}; put its content in podTemplate`],
  [/^spark\.kubernetes\.kerberos\.krb5\.path$/, `${LOCAL_FILE}; use kerberos.krb5ConfFile`],
  [/^spark\.kubernetes\.file\.upload\.path$/, 'nothing is uploaded: files come from the image, a URI or a Dependency'],
  [/^spark\.kubernetes\.context$/, 'the application runs in the cluster that it is applied to'],
  [/^spark\.kubernetes\.(pyspark\.pythonVersion)$/, 'Spark 3.1 and later use the Python 3 of the image'],
  [/^spark\.kubernetes\.(mountDependencies|init[cC]ontainer|resourceStagingServer)\./, 'Spark has not read it since 2.4'],
  [/^spark\.yarn\./, 'it means nothing on Kubernetes'],
];

function liftRest(draft: Draft): void {
  for (const [key, { value, from }] of draft.conf) {
    const ownAccount = key.startsWith(`${K8S}.authenticate.`) && value.includes('/secrets/kubernetes.io/serviceaccount/');
    const reason = ownAccount ? "the pod's own service account is used anyway" : POINTLESS.find(([pattern]) => pattern.test(key))?.[1];
    const hadoop = /^spark\.hadoop\.(?!spark\.hadoop\.)(.+)/s.exec(key)?.[1];
    draft.variables.expect(/enabled$/.test(key) ? value : '', 'true');
    if (reason && !(draft.hadoopConfigMap && key.startsWith('spark.yarn.'))) {
      draft.drop(from, reason);
    } else {
      // Spark trims what it reads from a properties file.
      draft.set(hadoop ? ['hadoopConf', hadoop] : ['sparkConf', key], value.trim(), from);
    }
  }
  for (const [key, reference] of draft.secretConf) {
    const token = key === 'spark.connect.authenticate.token' && draft.kind === 'SparkConnectServer';
    draft.setSecret(token ? ['token'] : key === 'spark.authenticate.secret' ? ['authenticationSecret'] : ['secretSparkConf', key], reference);
  }
}

/** Gives each Spark property its typed prop, if it has one, and puts the others in `sparkConf`. */
export function liftConf(draft: Draft): void {
  const native = liftMaster(draft);
  liftIdentity(draft);
  liftPull(draft);
  for (const role of ROLES) {
    const key = `spark.${role}.extraJavaOptions`;
    // A variable may stand for any number of options.
    if (draft.conf.has(key) && !javaWords(draft.conf.get(key)!.value).some(soleVariable)) {
      addJavaOptions(draft, role, draft.take(key)!);
    }
  }
  liftVolumes(draft);
  for (const [key, given] of draft.conf) {
    if (liftPodEntry(draft, key, given) || draft.secretConf.has(key)) {
      draft.take(key);
    } else if (isCredential(key, given.value) && !/^spark\.kubernetes\.\w+\.volumes\./.test(key)) {
      draft.secretConf.set(key, draft.secretFor(key, draft.take(key)!.from));
    }
  }
  if (draft.kind !== 'SparkCluster') {
    liftDynamicAllocation(draft);
    liftEventLog(draft);
    liftS3(draft);
    liftKerberos(draft);
  }
  liftSizes(draft);
  if (native) {
    liftPackages(draft);
  }
  liftCount(draft, `${K8S}.allocation.batch.size`, ['allocationBatchSize']);
  liftTime(draft, `${K8S}.allocation.batch.delay`, ['allocationBatchDelay']);
  const hadoopFiles = draft.take(`${K8S}.hadoop.configMapName`);
  draft.set(['hadoopConfigMap'], hadoopFiles && new Existing('ConfigMap', hadoopFiles.value), hadoopFiles?.from ?? draft.from);
  const authenticate = draft.conf.get('spark.authenticate');
  if (authenticate && native && !/^Spark(HistoryServer|Cluster)$/.test(draft.kind) && !hasVariable(authenticate.value)) {
    draft.set(['authenticate'], draft.take('spark.authenticate')!.value.toLowerCase() === 'false' ? false : undefined, authenticate.from);
  }
  liftRest(draft);
}
