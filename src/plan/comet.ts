import { artifactsWithVolumes, Listed, sourcesOf } from './dependency-list';
import type { Plan } from './plan';
import { runsTasksInPods } from './queries';
import { refuse, show } from '../checks/errors';
import { each, made } from '../checks/values';
import type { CometOptions } from '../model/engine';
import { COMET_JAR, COMET_OLDEST_SPARK, COMET_SPARKS, cometArtifact } from '../spark/comet';
import { atLeast, minorOf } from '../spark/versions';

/** Runs `action` if the engine is Comet. A refusal names the construct that chose it. */
export function withComet<R>(plan: Plan, action: (options: CometOptions) => R): R | undefined {
  return plan.kind === 'daemon' ? undefined : plan.settings.read('engine', (engine, prop) => {
    const options = made(engine, prop, 'Engine.comet() or Engine.spark()')._resolve(prop);
    return options && action(options);
  });
}

function refuseUnfitCluster(plan: Plan): void {
  const { site: { manager }, image: { sparkVersion } } = plan;
  if (!runsTasksInPods(plan)) {
    refuse('engine', `is Comet, which cannot reach executors under the ${manager.kind} cluster manager; `
      + 'remove it, or run on Kubernetes or in one pod');
  }
  if (!atLeast(sparkVersion, COMET_OLDEST_SPARK)) {
    refuse('engine', `is Comet, which does not run on Spark ${sparkVersion}; `
      + `use Spark ${COMET_SPARKS}, or Engine.spark()`);
  }
}

/** Comet reaches into Spark's own classes, which change with each minor release. */
function refuseUnfitJar({ image }: Plan, artifact: string): void {
  const [, line, scala] = COMET_JAR.exec(artifact)!;
  const [ownLine, ownScala] = [minorOf(image.sparkVersion), image._scalaVersion ?? scala];
  if (line && (line !== ownLine || scala !== ownScala)) {
    refuse('engine', `has the jar ${show(artifact)}, which cannot run on Spark ${image.sparkVersion} `
      + `with Scala ${ownScala}; use a comet-spark-spark${ownLine}_${ownScala}`);
  }
}

function knownJar({ image }: Plan): Listed {
  const scala = image._scalaVersion ?? '2.12';
  const coordinates = cometArtifact(image.sparkVersion, scala)
    ?? refuse('engine', `has no known Comet for Spark ${image.sparkVersion} with Scala ${scala}; `
      + `use Spark ${COMET_SPARKS}, or give its jar as the option runtime, `
      + 'which is [] if the image has it');
  return { kind: 'maven', coordinates, exclusions: ['*:*'], prop: 'engine' };
}

/** What the engine adds to the user's own dependencies. */
export function engineDependencies(plan: Plan, own: Listed[]): Listed[] {
  return withComet(plan, ({ runtime }) => {
    refuseUnfitCluster(plan);
    const given = each(runtime, 'engine.runtime', sourcesOf(plan)).flat();
    const jars = artifactsWithVolumes(plan, [...own, ...given]).filter((artifact) => COMET_JAR.test(artifact));
    jars.forEach((jar) => refuseUnfitJar(plan, jar));
    return runtime == null && jars.length === 0 ? [knownJar(plan)] : given;
  }) ?? [];
}
