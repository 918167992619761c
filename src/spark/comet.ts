/** What the library must know about Apache DataFusion Comet. */
import { minorOf } from './versions';

/**
 * By Spark's release line. Each row is frozen, since it is part of a Job's hash.
 * That for 3.5 runs on Java 11, as the official image does.
 */
const RELEASES: Record<string, { comet: string; scala: string[] }> = {
  3.5: { comet: '0.12.0', scala: ['2.12'] },
  ['4.0']: { comet: '1.1.0', scala: ['2.13'] },
  4.1: { comet: '1.2.0', scala: ['2.13'] },
};

export const COMET_SPARK_LINES = Object.keys(RELEASES);

/** The Maven coordinates of Comet for this Spark, if they are known. The jar holds all that it needs. */
export function cometArtifact(sparkVersion: string, scala: string): string | undefined {
  const line = minorOf(sparkVersion);
  const row = RELEASES[line];
  const name = `comet-spark-spark${line}_${scala}`;
  return row?.scala.includes(scala) ? `org.apache.datafusion:${name}:${row.comet}` : undefined;
}

/** No Comet of today runs on an earlier Spark. */
export const COMET_OLDEST_SPARK = '3.4';

/** What a jar of Comet is called, with the Spark and the Scala that it was built for if it has kept its whole name. */
export const COMET_JAR = /comet-spark(?:-spark(\d+\.\d+)_(2\.\d+))?/;

export const COMET_PLUGIN = 'org.apache.spark.CometPlugin';

const SHUFFLE = 'org.apache.spark.sql.comet.execution.shuffle';

/** With any other, Comet turns itself off. The first is its default. */
export const COMET_SHUFFLE_MANAGERS = [`${SHUFFLE}.CometShuffleManager`, `${SHUFFLE}.CometCelebornShuffleManager`];
