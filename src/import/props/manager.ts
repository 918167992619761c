import { isOn } from './features';
import { isForYarn } from './legacy';
import { SQL_SHELL } from './program';
import { Api, call, Existing, struct } from '../code';
import type { Draft } from '../draft';
import type { Given } from '../report';

/** Kubernetes's own address from inside a pod. */
const IN_CLUSTER = /^k8s:\/\/(https:\/\/)?(kubernetes(\.default[\w.]*)?|[$\0({]*KUBERNETES_\w+[\0)}]*)(:.*)?\/?$/;

export const IN_PODS = 'the application runs on Kubernetes, with executors in pods of their own';

function liftYarn(draft: Draft, { from }: Given, configMap: string): void {
  const kerberos = draft.conf.has('spark.kerberos.principal');
  const user = kerberos ? undefined : draft.hadoopUser?.value;
  const remark = `put the cluster's core-site.xml, hdfs-site.xml and yarn-site.xml in the ConfigMap "${configMap}"`
    + (kerberos || user ? '' : '; without Kerberos, name the Hadoop user in ClusterManager.yarn({ user })');
  if (kerberos && draft.hadoopUser) {
    draft.drop(draft.hadoopUser.from, 'the Kerberos principal decides the user');
  }
  draft.variables.expect(user ?? '', 'etl');
  draft.set(['cluster', 'clusterManager'], call('ClusterManager.yarn', struct({ user })), from, { vital: true });
  draft.set(['cluster', 'hadoopConfigMap'], new Existing('ConfigMap', configMap), from, { vital: true, remark });
}

/** A standalone master gives an application all that it does not limit, and the library always sets limits. */
function checkStandaloneSizes(draft: Draft, { from }: Given): void {
  const instances = draft.conf.get('spark.executor.instances');
  if (!draft.conf.has('spark.cores.max') && !isOn(draft, 'spark.dynamicAllocation.enabled')) {
    const reason = instances ? 'a standalone master ignored this number and gave the application every free core; now the number holds'
      : 'the master gave the application every free core, unless it had a limit of its own; now it gets 2 executors, so set executor.instances';
    draft.check((instances ?? { from }).from, reason, ['executor']);
  }
  if (!draft.conf.has('spark.executor.cores')) {
    draft.check(from, 'a worker ran one executor with all the cores that it gave; now each core is an executor with a heap of its own, '
      + 'so set executor.cores', ['executor']);
  }
}

/** `local`, `local[4]`, `local[*]`, and the last two with a number of tries for each task. */
const LOCAL = /^local(?:\[([^\],]+)(?:\s*,\s*(\d+))?\])?$/;

function liftLocal(draft: Draft, { value, from }: Given): void {
  const [, threads = '1', tries] = LOCAL.exec(value)!;
  draft.set(['cluster', 'clusterManager'], call('ClusterManager.local'), from, { vital: true });
  draft.put('spark.task.maxFailures', tries, from);
  if (threads !== '*') {
    draft.put('spark.driver.cores', threads, from);
  } else if (!draft.conf.has('spark.driver.cores')) {
    draft.check(from, 'Spark took every core of its machine; now it has one, so set driver.cores', ['driver']);
  }
}

/** Executors that are told of a shuffle service fail when they cannot reach it. */
function dropShuffleService(draft: Draft): void {
  const [service, tracking] = ['spark.shuffle.service.enabled', 'spark.dynamicAllocation.shuffleTracking.enabled'];
  if (!isOn(draft, service)) {
    return;
  }
  draft.drop(draft.take(service)!.from, 'Kubernetes has no shuffle service, so executors would fail; they keep their shuffle files themselves');
  if (draft.conf.has(tracking) && !isOn(draft, tracking)) {
    draft.drop(draft.take(tracking)!.from, 'without a shuffle service, dynamic allocation needs it');
  }
}

/** The cluster manager and the deploy mode. Returns whether the tasks run in the application's own pods. */
export function liftMaster(draft: Draft): boolean {
  const onYarn = isForYarn(draft);
  const [master, mode] = [draft.take('spark.master'), draft.take('spark.submit.deployMode')];
  if (master?.value.startsWith('spark://')) {
    draft.set(['cluster', 'clusterManager'], call('ClusterManager.external', master.value), master.from, {
      vital: true, standIn: () => call('ClusterManager.external', draft.replacement('SPARK_MASTER', master.from, 'spark://master:7077')),
    });
    if (mode?.value === 'cluster') {
      draft.drop(mode.from, "under a standalone master the Job's pod is the driver");
    }
    checkStandaloneSizes(draft, master);
    return false;
  }
  if (master && LOCAL.test(master.value) && !/^Spark(HistoryServer|Cluster)$/.test(draft.kind)) {
    liftLocal(draft, master);
    return true;
  }
  if (draft.hadoopConfigMap) {
    liftYarn(draft, master!, draft.hadoopConfigMap);
  } else if (master && !IN_CLUSTER.test(master.value)) {
    draft.drop(master.from, /^(k8s:|\0)/.test(master.value)
      ? 'the application runs in the cluster that it is applied to; for another, use ClusterManager.kubernetes({ apiServer, credentials })'
      : `${IN_PODS}${onYarn ? '; to keep it on YARN, import with --keep-yarn' : ''}`);
  }
  if (!draft.hadoopConfigMap && draft.kind !== 'SparkCluster') {
    dropShuffleService(draft);
  }
  if (mode && /^(in-cluster-)?client(mode)?$/i.test(mode.value)) {
    draft.set(['deployMode'], /^(SparkApp|Defaults)$/.test(draft.kind) ? new Api('DeployMode.CLIENT') : undefined, mode.from);
  } else if (draft.mainClass?.value === SQL_SHELL) {
    draft.set(['deployMode'], new Api('DeployMode.CLIENT'), draft.mainClass!.from, { remark: 'Spark runs this class in client mode only' });
  } else if (mode && !/^cluster(mode)?$/i.test(mode.value)) {
    draft.drop(mode.from, 'it is neither cluster nor client, so cluster mode is used');
  }
  return !draft.hadoopConfigMap;
}
