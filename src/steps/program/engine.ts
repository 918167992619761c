import { refuse, show } from '../../checks/errors';
import { withComet } from '../../plan/comet';
import { MOUNTS } from '../../plan/paths';
import type { Plan } from '../../plan/plan';
import { isOnePod, sizeOf, usesExecutors } from '../../plan/queries';
import type { Settings } from '../../settings/settings';
import { COMET_PLUGIN, COMET_SHUFFLE_MANAGERS } from '../../spark/comet';
import { MIN_HEAP_MIB } from '../../spark/memory';

const OFF_HEAP = 'spark.memory.offHeap';
const ENCRYPTION = 'spark.io.encryption.enabled';
const SHUFFLE_MANAGER = 'spark.shuffle.manager';

function refuseProperty(settings: Settings, key: string, problem: string): never {
  return settings.about(key, (prop) => refuse(prop, `is ${show(settings.conf.get(key))}, ${problem}`));
}

function refuseUnfitProperties(settings: Settings): void {
  if (!usesExecutors(settings)) {
    refuseProperty(settings, 'spark.kubernetes.driver.master', "but the driver's pod has no room for Comet; "
      + 'use ClusterManager.local(), or Engine.spark()');
  }
  if (settings.conf.get(ENCRYPTION)?.toLowerCase() === 'true') {
    refuseProperty(settings, ENCRYPTION, 'but Comet writes its shuffle and spill files unencrypted; '
      + 'use Engine.spark(), or remove it and encrypt the disks');
  }
}

/**
 * Half of `memory` stays the heap, and three eighths are Comet's pool. The last eighth joins the overhead, since
 * the pool does not count Comet's buffers. The pod has been sized already, and the sum stays as it is.
 */
function divideMemory(plan: Plan): void {
  const { settings } = plan;
  if (settings.conf.get(`${OFF_HEAP}.enabled`) === 'true') {
    return;
  }
  for (const key of [`${OFF_HEAP}.enabled`, `${OFF_HEAP}.size`].filter((each) => settings.conf.has(each))) {
    refuseProperty(settings, key, 'but Comet needs off-heap memory turned on; '
      + 'remove it, and use executor.offHeapMemory for a size of your own');
  }
  const heapKey = `spark.${isOnePod(plan) ? 'driver' : 'executor'}.memory`;
  const overheadKey = `${heapKey}Overhead`;
  const whole = sizeOf(settings, heapKey)!;
  if (whole < 2 * MIN_HEAP_MIB) {
    settings.about(heapKey, (prop) => refuse(prop, `is ${whole} MiB, too little to share with Comet; `
      + `use at least ${2 * MIN_HEAP_MIB} MiB, or add executor.offHeapMemory`));
  }
  const [pool, buffers] = [Math.floor((whole * 3) / 8), Math.floor(whole / 8)];
  settings.conf.set(heapKey, `${whole - pool - buffers}m`);
  settings.conf.set(overheadKey, `${sizeOf(settings, overheadKey)! + buffers}m`);
  settings.defaults({ [`${OFF_HEAP}.enabled`]: true, [`${OFF_HEAP}.size`]: `${pool}m` });
}

function shuffle(settings: Settings): void {
  if (settings.conf.get('spark.comet.shuffle.enabled')?.toLowerCase() === 'false') {
    return;
  }
  settings.defaults({ [SHUFFLE_MANAGER]: COMET_SHUFFLE_MANAGERS[0] });
  if (!COMET_SHUFFLE_MANAGERS.includes(settings.conf.get(SHUFFLE_MANAGER)!)) {
    refuseProperty(settings, SHUFFLE_MANAGER, 'with which Comet would turn itself off; '
      + 'remove it, or set spark.comet.shuffle.enabled to false');
  }
}

/**
 * Comet sorts each batch and then merges them. That merge cannot spill, so a few million rows in one task fail it.
 * Sorting them as one batch does spill. Comet counts each byte twice, so this keeps a column below Arrow's 2 GiB.
 */
function sortInOnePiece(settings: Settings): void {
  settings.defaults({
    'spark.comet.exec.respectDataFusionConfigs': true,
    'spark.comet.datafusion.execution.sort_in_place_threshold_bytes': 4_000_000_000,
  });
}

/** Comet reads S3 with a client of its own, which does not know Java's trust store. */
function trustS3({ settings, sparkPods }: Plan): void {
  const folder = `${MOUNTS}/engine-ca`;
  for (const pod of settings.read('s3', ({ caCert }) => caCert) ? sparkPods : []) {
    pod.mount('cdk8s-ca', {}, { mountPath: folder, readOnly: true });
    pod.setVariable('SSL_CERT_DIR', `/etc/ssl/certs:${folder}`);
  }
}

/** Turns Comet on. Its jar comes with the dependencies, and its plugin joins the session's extensions by itself. */
export function engine(plan: Plan): void {
  const { settings } = plan;
  withComet(plan, () => {
    refuseUnfitProperties(settings);
    divideMemory(plan);
    shuffle(settings);
    sortInOnePiece(settings);
    trustS3(plan);
    if (!settings.conf.get('spark.plugins')?.split(',').some((name) => name.trim() === COMET_PLUGIN)) {
      settings.prepend('spark.plugins', [COMET_PLUGIN], ',');
    }
    // Otherwise a driver that cannot load the library goes on at Spark's speed, with half of its heap.
    settings.defaults({ 'spark.comet.nativeLoadRequired': true });
  });
}
