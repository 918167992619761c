import { catalogs } from './access/catalogs';
import { clouds } from './access/clouds';
import { hadoopFiles, kerberos } from './access/hadoop';
import { authentication, disruptionBudget, networkPolicy } from './access/isolation';
import { s3 } from './access/s3';
import { secretConf } from './access/secret-conf';
import { warehouse } from './access/warehouse';
import { gpus } from './capacity/gpus';
import { queue } from './capacity/queue';
import { fit, requestsAndLimits } from './capacity/quota';
import { resources } from './capacity/resources';
import { gracePeriod, scaling } from './capacity/scaling';
import { localFolders, scratch } from './capacity/scratch';
import { kubernetes } from './managers/kubernetes';
import { master } from './managers/master';
import { olderSpark } from './managers/older-spark';
import { yarn } from './managers/yarn';
import { laptopPaths } from './mistakes/laptop-paths';
import { lastingFolders } from './mistakes/lasting-folders';
import { s3Clients } from './mistakes/s3-clients';
import { sparkPodMistakes } from './mistakes/spark-pods';
import { sqlVariables } from './mistakes/sql-variables';
import { injectors } from './pods/injectors';
import { mounts } from './pods/mounts';
import { podDefaults } from './pods/pod-defaults';
import { podTemplates } from './pods/pod-templates';
import { security } from './pods/security';
import { ownSecret, variables } from './pods/variables';
import { assetAccess, assetContainers } from './program/assets';
import { dependencies } from './program/dependencies';
import { engine } from './program/engine';
import { inlineFiles } from './program/inline-files';
import { java } from './program/java';
import { likelyFailures } from './program/likely-failures';
import { program } from './program/program';
import { sessionTimeZone } from './program/time-zone';
import { parameters } from './runs/parameters';
import { turns } from './runs/turns';
import { submitterArguments, submitterCommand } from './submitter/command';
import { directSubmitter, driverPod } from './submitter/driver-pod';
import { driverDeadline, runConfig } from './submitter/run-config';
import { eventLog } from './watching/event-log';
import { logAccess, logArchive, logSpool } from './watching/log-archive';
import { logging } from './watching/logging';
import { monitoring } from './watching/monitoring';
import { assetNotifications, notifications } from './watching/notifications';
import { prometheus, ui } from './watching/ui';
import { emptyPlan } from '../plan/empty-plan';
import type { Plan, Step, Workload } from '../plan/plan';

type Kind = Workload['kind'];

/** What has a driver and executors. */
const DRIVERS: Kind[] = ['job', 'stream', 'server'];
const APPLICATIONS: Kind[] = ['job', 'stream'];
const SPARK: Kind[] = [...DRIVERS, 'daemon'];
const ALL: Kind[] = [...SPARK, 'fetcher'];

/** The place of the steps that one construct brings, such as a stream's checkpoint or a server's port. */
const OWN = 'own';

type Entry = Step | typeof OWN;

export interface Row {
  readonly step: Entry;
  readonly kinds: Kind[];
  /** The steps that it must come after, and why. */
  readonly follows?: Entry[];
  readonly why?: string;
}

/** Volumes, mounts, variables and options stay in the order in which steps add them, and that is in the Job's hash. */
const LISTS = 'both add to one list';

/**
 * Every step, in order. A new one goes where its needs are met, and those that were released keep their order.
 * A test swaps each pair of neighbours, and wants a reason here if that changes the output.
 */
export const STEPS: Row[] = [
  { step: podDefaults, kinds: ALL },
  { step: program, kinds: SPARK, follows: [podDefaults], why: LISTS },
  { step: resources, kinds: SPARK },
  { step: scratch, kinds: SPARK, follows: [resources], why: 'adds its disk to the requests' },
  { step: dependencies, kinds: SPARK, follows: [scratch], why: LISTS },
  { step: s3, kinds: SPARK, follows: [dependencies], why: LISTS },
  { step: clouds, kinds: SPARK, follows: [s3], why: LISTS },
  { step: hadoopFiles, kinds: SPARK, follows: [s3, clouds], why: LISTS },
  { step: kerberos, kinds: SPARK, follows: [hadoopFiles], why: LISTS },
  { step: logging, kinds: SPARK, follows: [kerberos], why: LISTS },

  { step: catalogs, kinds: DRIVERS, follows: [s3], why: "repeats its settings under Iceberg's names" },
  { step: engine, kinds: DRIVERS, follows: [resources, s3], why: 'divides the memory, and mounts the CA of S3' },
  { step: warehouse, kinds: DRIVERS },
  { step: sessionTimeZone, kinds: DRIVERS },
  { step: scaling, kinds: DRIVERS },
  { step: gpus, kinds: DRIVERS, follows: [resources], why: 'adds to the limits' },
  { step: eventLog, kinds: DRIVERS },
  { step: ui, kinds: DRIVERS },
  { step: prometheus, kinds: DRIVERS },
  { step: authentication, kinds: DRIVERS },
  { step: networkPolicy, kinds: DRIVERS },
  { step: disruptionBudget, kinds: DRIVERS, follows: [networkPolicy], why: 'objects are written in this order' },
  { step: kubernetes, kinds: DRIVERS, follows: [scratch], why: 'turns off claims, unless it asked for them' },
  { step: master, kinds: DRIVERS, follows: [resources, scaling], why: 'counts the cores of all executors' },
  { step: yarn, kinds: DRIVERS, follows: [kerberos], why: 'passes the principal on' },
  { step: OWN, kinds: ALL },

  // These gather what all the steps above asked for.
  { step: secretConf, kinds: SPARK, follows: [OWN], why: "a server's token is a secret property" },
  { step: java, kinds: SPARK, follows: [dependencies, s3, logging], why: 'writes out their class path and options' },
  { step: variables, kinds: SPARK, follows: [program, dependencies], why: "writes out their part of Python's path" },
  { step: mounts, kinds: SPARK, follows: [OWN, secretConf], why: "checks the user's mounts against the library's" },
  { step: ownSecret, kinds: SPARK, follows: [variables, mounts], why: 'holds their secret values' },
  { step: inlineFiles, kinds: ALL, follows: [OWN, ownSecret], why: 'holds all files, and is written after the Secret' },
  { step: parameters, kinds: SPARK, follows: [variables, inlineFiles], why: 'marks every text, and adds options' },
  { step: turns, kinds: SPARK, follows: [parameters], why: 'runs with parameters need slots' },
  { step: directSubmitter, kinds: APPLICATIONS, follows: [turns], why: LISTS },
  { step: logSpool, kinds: APPLICATIONS, follows: [directSubmitter], why: LISTS },
  { step: submitterCommand, kinds: SPARK, follows: [turns, logSpool], why: "wraps each of Spark's pods that has options by now" },
  { step: notifications, kinds: APPLICATIONS, follows: [submitterCommand], why: 'covers its init container too' },

  // The user has the last word on a pod. The library then fills only what is still unset.
  { step: podTemplates, kinds: ALL, follows: [submitterCommand, notifications], why: 'is laid over all that the library made' },
  { step: injectors, kinds: ALL, follows: [podTemplates], why: "reads the user's annotations" },
  { step: assetContainers, kinds: SPARK, follows: [podTemplates], why: "copies the Spark container's logins" },
  { step: logArchive, kinds: APPLICATIONS, follows: [podTemplates], why: "copies the Spark container's logins" },
  { step: security, kinds: ALL, follows: [podTemplates, assetContainers, logArchive], why: "covers the user's containers too" },
  { step: requestsAndLimits, kinds: ALL, follows: [podTemplates], why: "covers the user's containers too" },
  { step: logAccess, kinds: APPLICATIONS, follows: [requestsAndLimits], why: 'copies a finished container' },
  { step: assetAccess, kinds: SPARK, follows: [requestsAndLimits], why: 'copies a finished container' },
  { step: assetNotifications, kinds: APPLICATIONS, follows: [assetAccess], why: "the command's pod must tell nobody" },
  { step: fit, kinds: ALL, follows: [requestsAndLimits], why: 'adds up the final sizes' },
  { step: localFolders, kinds: DRIVERS, follows: [security], why: 'is needed only under a read-only root' },
  { step: gracePeriod, kinds: DRIVERS, follows: [podTemplates], why: 'a template may set the period' },
  { step: queue, kinds: DRIVERS, follows: [requestsAndLimits], why: 'reserves the final sizes' },
  { step: monitoring, kinds: DRIVERS, follows: [podTemplates], why: 'a template may declare the port' },
  { step: olderSpark, kinds: DRIVERS, follows: [scratch, kubernetes], why: 'widens the rights that they granted' },

  // These take the finished pods and properties.
  { step: likelyFailures, kinds: SPARK },
  { step: lastingFolders, kinds: SPARK },
  { step: sparkPodMistakes, kinds: DRIVERS },
  { step: s3Clients, kinds: DRIVERS },
  { step: laptopPaths, kinds: APPLICATIONS },
  { step: sqlVariables, kinds: DRIVERS },
  { step: submitterArguments, kinds: SPARK, follows: [queue], why: 'a queue adds the last options' },
  { step: driverDeadline, kinds: APPLICATIONS },
  { step: driverPod, kinds: APPLICATIONS, follows: [driverDeadline], why: 'copies the template' },
  { step: runConfig, kinds: SPARK, follows: [driverPod], why: 'puts that pod in the ConfigMap' },
];

/** Folds the steps for a kind of workload, with those that only this workload has. */
export function render(workload: Workload, ...own: Step[]): Plan {
  const plan = emptyPlan(workload);
  for (const { step, kinds } of STEPS) {
    if (!kinds.includes(workload.kind)) {
      continue;
    }
    if (step === OWN) {
      own.forEach((each) => each(plan));
    } else {
      step(plan);
    }
  }
  for (const name of plan.pods.flatMap((pod) => [...pod.reserved])) {
    throw new Error(`the volume ${name} was mounted after the step that fills it; see the order in steps/index.ts`);
  }
  return plan;
}
