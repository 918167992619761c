/** What the library must know about Apache DataFusion Comet. */
import { isPatchFrom, minorOf } from './versions';

/**
 * By Spark's release line. Each row is frozen, since it is part of a Job's hash.
 * That for 3.5 runs on Java 11, as the official image does, and calls a method that came with Spark 3.5.2.
 */
const RELEASES: Record<string, { comet: string; scala: string; from: string }> = {
  3.5: { comet: '0.12.0', scala: '2.12', from: '3.5.2' },
  ['4.0']: { comet: '1.1.0', scala: '2.13', from: '4.0.0' },
  4.1: { comet: '1.2.0', scala: '2.13', from: '4.1.0' },
};

/** The releases of Spark that have one, for messages. */
export const COMET_SPARKS = `${RELEASES[3.5].from} to ${Object.keys(RELEASES).pop()}`;

/** The Maven coordinates of Comet for this Spark, if they are known. The jar holds all that it needs. */
export function cometArtifact(sparkVersion: string, scala: string): string | undefined {
  const line = minorOf(sparkVersion);
  const row = RELEASES[line];
  const name = `comet-spark-spark${line}_${scala}`;
  const fits = row?.scala === scala && isPatchFrom(sparkVersion, row.from);
  return fits ? `org.apache.datafusion:${name}:${row.comet}` : undefined;
}

/** No Comet of today runs on an earlier Spark. */
export const COMET_OLDEST_SPARK = '3.4';

/** What a jar of Comet is called, with the Spark and the Scala that it was built for if it has kept its whole name. */
export const COMET_JAR = /comet-spark(?:-spark(\d+\.\d+)_(2\.\d+))?/;

export const COMET_PLUGIN = 'org.apache.spark.CometPlugin';

const SHUFFLE = 'org.apache.spark.sql.comet.execution.shuffle';

/** With any other, Comet turns itself off. The first is its default. */
export const COMET_SHUFFLE_MANAGERS = [`${SHUFFLE}.CometShuffleManager`, `${SHUFFLE}.CometCelebornShuffleManager`];
