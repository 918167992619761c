import { entryOf, refuse, show } from '../../checks/errors';
import { usesCloud } from '../../plan/clouds';
import { isWithin } from '../../plan/paths';
import { isClusterMode, Plan } from '../../plan/plan';
import type { Pod } from '../../plan/pod';
import { CLOUD_URI, CLOUDS, CONNECTOR_NAME } from '../../spark/cloud-connectors';
import { WAREHOUSE_KEY } from '../../spark/keys';
import { officialContents } from '../../spark/official-image';
import { atLeast, needsClientMode } from '../../spark/versions';

const RESOURCE_KEYS = ['spark.jars', 'spark.files', 'spark.submit.pyFiles', 'spark.archives', 'spark.eventLog.dir'];

/** Whether a variable of that name may be set, also by a Secret or a ConfigMap whose keys are unknown. */
function maySet({ main }: Pod, names: RegExp): boolean {
  return Boolean(main.envFrom?.length || main.env?.some(({ name }) => names.test(name)));
}

function hasKey({ settings }: Plan, keys: RegExp): boolean {
  return [...settings.conf.keys(), ...settings.secretConf.keys()].some((key) => keys.test(key));
}

function clientModeClass(plan: Plan): void {
  const { program, image } = plan;
  if (isClusterMode(plan) && needsClientMode(program!.mainClass, image.sparkVersion)) {
    refuse('entrypoint', `has the class ${program!.mainClass}, which Spark does not run in cluster mode; set deployMode to DeployMode.CLIENT`);
  }
}

function missingInterpreter(plan: Plan): void {
  const { language } = plan.program!;
  const { reference } = plan.driver.image;
  if (language !== 'jvm' && officialContents(reference)?.[language] === false
    && !hasKey(plan, /^spark\.(pyspark\..*python|r\..*command)$/) && !maySet(plan.driver, /^(PATH|PYSPARK_.*PYTHON)$/)) {
    const [name, ending] = language === 'python' ? ['Python', 'python3'] : ['R', 'r'];
    plan.settings.refuseOrWarn('image', `is ${show(reference)}, which has no ${name} for the entrypoint; use a tag that ends in -${ending}`);
  }
}

/** Only a warning: the artifact may hold no Scala, or never be loaded. */
function otherScala(plan: Plan): void {
  const { settings, image } = plan;
  const scala = image._scalaVersion;
  const lists: Array<[string, string | undefined]> = [
    ['entrypoint', plan.program!.main],
    ['jars', settings.conf.get('spark.jars')],
    [entryOf('sparkConf', 'spark.jars.packages'), settings.conf.get('spark.jars.packages')],
    ['dependencies', plan.artifacts.join(',')],
  ];
  for (const [prop, list] of scala ? lists : []) {
    for (const artifact of list?.split(',') ?? []) {
      const built = /_(2\.1[123])(?:[-:][^/]*|\.jar)$/.exec(artifact)?.[1];
      if (built && built !== scala) {
        settings.warnings.push(`${prop} has ${show(artifact)}, built for Scala ${built}, but the image has Scala ${scala}, where its Scala classes fail; use a build for ${scala}`);
      }
    }
  }
}

/** Whether the class path may hold jars that synth knows nothing of. */
function mayHaveOtherJars(plan: Plan): boolean {
  const ownPath = (key: string): boolean => plan.settings.layers.some((layer) => layer.conf.has(key));
  return plan.site.manager.kind === 'yarn'
    || plan.artifacts.some((artifact) => /hadoop-cloud|^command$/i.test(artifact))
    || ['spark.driver.extraClassPath', 'spark.jars.packages'].some(ownPath)
    || maySet(plan.driver, /CLASSPATH$/) || plan.driver.main.volumeMounts.some(({ mountPath }) => isWithin(mountPath, '/opt/spark'));
}

function mayHaveS3Libraries(plan: Plan): boolean {
  return mayHaveOtherJars(plan) || plan.artifacts.some((artifact) => /(?<!iceberg-)aws|s3/i.test(artifact))
    || hasKey(plan, /^spark\.hadoop\.fs\.s3a\.impl$/)
    || /(^|,)(?!s3a:)[^,]*(aws|s3)[^,/]*(,|$)/i.test(plan.settings.conf.get('spark.jars') ?? '');
}

/** The files and folders that a run is sure to reach. */
function neededUris(plan: Plan): string[] {
  const { settings } = plan;
  // A warehouse that an older program names in another way may never be used.
  const warehouse = settings.claimant(WAREHOUSE_KEY) ? [WAREHOUSE_KEY] : [];
  const keys = plan.kind === 'daemon' ? ['spark.history.fs.logDirectory'] : [...RESOURCE_KEYS, ...warehouse];
  const stores = plan.driver.containers.flatMap(({ command = [] }) => command.flatMap((word) => /^--store\.folder=(.*)/.exec(word)?.[1] ?? []));
  return [plan.program!.main, ...stores, ...keys.map((key) => settings.conf.get(key)).join().split(',')];
}

function missingS3Libraries(plan: Plan): void {
  const { settings, driver: { image } } = plan;
  const uri = neededUris(plan).find((entry) => entry.startsWith('s3a:'));
  const isHinted = (settings.has('s3') && !plan.artifacts.some((artifact) => artifact.includes('iceberg-aws'))) || plan.args?.some((argument) => argument.includes('s3a://'));
  if (!(uri || isHinted) || !officialContents(image.reference) || mayHaveS3Libraries(plan)) {
    return;
  }
  const problem = `is ${show(image.reference)}, which has no S3 libraries`;
  const remedy = 'add Dependency.s3Libraries() to dependencies or to a DependencyVolume';
  if (uri) {
    settings.refuseOrWarn('image', `${problem} to reach ${show(uri)} with; ${remedy}`, { code: 'no-s3-libraries' });
  } else if (plan.kind !== 'daemon') {
    settings.warnings.push(`image ${problem}, so s3a:// fails unless the application brings its own; ${remedy}`);
  }
}

/** Only a warning, since a jar of any name may hold a connector. */
function missingConnector(plan: Plan): void {
  const { settings, driver: { image } } = plan;
  const uris = neededUris(plan).filter((entry) => CLOUDS.some((cloud) => CLOUD_URI[cloud].test(entry)));
  if (uris.length === 0 || !officialContents(image.reference) || mayHaveOtherJars(plan)) {
    return;
  }
  const jars = [...plan.artifacts, settings.conf.get('spark.jars')].join();
  for (const cloud of CLOUDS) {
    const uri = uris.find((entry) => CLOUD_URI[cloud].test(entry));
    if (uri && !usesCloud(plan, cloud) && !CONNECTOR_NAME[cloud].test(jars)) {
      settings.warnings.push(`image is ${show(image.reference)}, which has no connector to reach ${show(uri)} with; `
        + `set the prop ${cloud}`);
    }
  }
}

/** Only a warning, since a core-site.xml may name the class. */
function hiddenGcsConnector(plan: Plan): void {
  const { settings, image } = plan;
  const connector = plan.artifacts.find((artifact) => CONNECTOR_NAME.gcs.test(artifact));
  if (connector && atLeast(image.sparkVersion, '4.2') && !hasKey(plan, /^spark\.hadoop\.fs\.gs\.impl$/)) {
    settings.warnings.push(`dependencies has ${show(connector)}, which the Hadoop of Spark ${image.sparkVersion} `
      + 'does not use for gs:// unless told to; set the prop gcs');
  }
}

function overwrittenConfFolder({ submitter, driver, settings }: Plan): void {
  const variable = driver.main.env?.find(({ name }) => name === 'SPARK_CONF_DIR');
  if (submitter && variable && variable.value !== '/opt/spark/conf') {
    settings.refuseOrWarn(entryOf('envVariables', 'SPARK_CONF_DIR'),
      'is set, but in cluster mode Spark overwrites it; put hive-site.xml and the like in hadoopConfigMap, and properties in sparkConf');
  }
}

/** What YAML refuses, or folds as a line break. */
const LOST_IN_YAML = /[\x7f-\x9f\ufffe\uffff]| [\u2028\u2029]|[\u2028\u2029] /;

/** Spark sends a cluster-mode driver's properties to the API server with a server-side apply, which reads them as YAML. */
function garbledProperties(plan: Plan): void {
  const { settings, image } = plan;
  for (const [key, value] of plan.submitter && atLeast(image.sparkVersion, '3.5') ? settings.conf : []) {
    if (LOST_IN_YAML.test(value)) {
      settings.about(key, (prop) => settings.refuseOrWarn(prop,
        `is ${show(value)}, whose control character or line separator Spark cannot hand to the driver; remove it, or use DeployMode.CLIENT`));
    }
  }
}

/** Says at synth what would fail in the cluster. This needs the finished pods, since a mount or a variable may mend it. */
export function likelyFailures(plan: Plan): void {
  [
    clientModeClass, missingInterpreter, otherScala, missingS3Libraries, missingConnector, hiddenGcsConnector,
    overwrittenConfFolder, garbledProperties,
  ].forEach((check) => check(plan));
}
