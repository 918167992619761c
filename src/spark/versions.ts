const VERSION = /^(\d+)\.(\d+)(\.\d+)*([-.+_][\w.+-]+)?$/;

export function isVersion(version: unknown): boolean {
  return typeof version === 'string' && VERSION.test(version);
}

/** The release line, such as `4.1`. */
export function minorOf(version: string): string {
  return VERSION.exec(version)!.slice(1, 3).join('.');
}

export function atLeast(version: string, minor: string): boolean {
  const [have, want] = [VERSION.exec(version)!, VERSION.exec(minor)!];
  return (Number(have[1]) - Number(want[1]) || Number(have[2]) - Number(want[2])) >= 0;
}

/** Whether a version is `first` or a later patch of the same line. One that names no patch counts as the newest. */
export function isPatchFrom(version: string, first: string): boolean {
  const patchOf = (release: string): number => Number(/^\d+\.\d+\.(\d+)/.exec(release)?.[1] ?? Infinity);
  return minorOf(version) === minorOf(first) && patchOf(version) >= patchOf(first);
}

/** By release line: the Hadoop in Spark's jars, and the SDK that the POM of that `hadoop-aws` names. */
const S3_LIBRARIES: Record<string, [string, string]> = {
  3.1: ['3.2.0', 'com.amazonaws:aws-java-sdk-bundle:1.11.375'],
  3.2: ['3.3.1', 'com.amazonaws:aws-java-sdk-bundle:1.11.901'],
  3.3: ['3.3.2', 'com.amazonaws:aws-java-sdk-bundle:1.11.1026'],
  3.4: ['3.3.4', 'com.amazonaws:aws-java-sdk-bundle:1.12.262'],
  3.5: ['3.3.4', 'com.amazonaws:aws-java-sdk-bundle:1.12.262'],
  ['4.0']: ['3.4.1', 'software.amazon.awssdk:bundle:2.24.6'],
  4.1: ['3.4.2', 'software.amazon.awssdk:bundle:2.29.52'],
  4.2: ['3.5.0', 'software.amazon.awssdk:bundle:2.35.4'],
  4.3: ['3.5.0', 'software.amazon.awssdk:bundle:2.35.4'],
};

/** The Hadoop in this Spark's jars, if the release is known. */
export function hadoopOf(version: string): string | undefined {
  return S3_LIBRARIES[minorOf(version)]?.[0];
}

/** What V3 takes in place of an SDK: EKS Pod Identity needs 1.12.746, and Iceberg calls a method that 2.24.6 lacks. */
export function newerSdkFor(sdk: string): string {
  return sdk.startsWith('com.amazonaws:')
    ? 'com.amazonaws:aws-java-sdk-bundle:1.12.782'
    : 'software.amazon.awssdk:bundle:2.29.52';
}

const LINES_WITH_NEWER_SDK = ['3.4', '3.5', '4.0'];

export const S3_SPARK_LINES = Object.keys(S3_LIBRARIES);

/** The Maven coordinates that give this Spark `s3a://`, if the release is known. */
export function s3Artifacts(version: string, newerSdk: boolean): string[] | undefined {
  const line = minorOf(version);
  const row = S3_LIBRARIES[line];
  const isReplaced = newerSdk && LINES_WITH_NEWER_SDK.includes(line);
  return row && [`org.apache.hadoop:hadoop-aws:${row[0]}`, isReplaced ? newerSdkFor(row[1]) : row[1]];
}

/** Whether spark-submit refuses a main class in cluster mode. */
export function needsClientMode(mainClass: string | undefined, version: string): boolean {
  return /^org\.apache\.spark\.(sql\.hive\.thriftserver\.(HiveThriftServer2|SparkSQLCLIDriver)|repl\.Main)$/.test(mainClass ?? '')
    || (mainClass === 'org.apache.spark.sql.connect.service.SparkConnectServer' && atLeast(version, '3.5') && !atLeast(version, '4.2'));
}
