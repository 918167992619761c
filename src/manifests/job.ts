import { failedJobsOfAWeek, runAnnotations } from './records';
import { MADE_BY } from './version';
import { cronExpression, timeZone } from '../checks/cron';
import { refuse, show } from '../checks/errors';
import { oneOf, seconds, text, wholeNumber } from '../checks/values';
import { extended } from '../kubernetes/extended';
import type { CronJob, CronJobSpec, Job, JobSpec, Labels, PodFailurePolicy } from '../kubernetes/types';
import { APP_LABEL, isClusterMode, Plan, ROLE_LABEL } from '../plan/plan';
import { podManifest } from '../plan/pod';
import { countsAttempts, isOnDemand, isTemplate, retriesOf, teamLabels } from '../plan/queries';
import { MAIN_CONTAINER } from '../settings/pod-template';
import type { Prop } from '../settings/settings';

/** The submitter's code for a failure that a retry cannot mend. */
const GIVE_UP = 213;

/** A container that was stopped or killed. */
const STOPPED = [137, 143];

/** What the runtime reports for a container after its node has restarted. */
const NODE_RESTARTED = 255;

/** For pods that the kubelet turns away. They have no exit code and no condition, so no rule can match them. */
const SPARE_PODS = 6;

const SCHEDULE_PROPS = ['concurrencyPolicy', 'startingDeadline'] as const;
const TEMPLATE_PROPS = ['timeZone', 'successfulJobsRetained', 'failedJobsRetained'] as const;

/** A CronJob must have a schedule. This date never comes, even if someone resumes it. */
const NEVER = '0 0 31 2 *';

const KEEP_ALL = 2 ** 31 - 1;

/** With any policy, Kubernetes replaces a pod only once it has ended, so two never overlap. */
function failurePolicy(plan: Plan): PodFailurePolicy {
  const disrupted = { action: 'Ignore', onPodConditions: [{ type: 'DisruptionTarget', status: 'True' }] };
  const codes = countsAttempts(plan) ? [...STOPPED, NODE_RESTARTED] : STOPPED;
  const stopped = { action: 'Ignore', onExitCodes: { containerName: MAIN_CONTAINER, operator: 'In', values: codes } };
  const hopeless = { action: 'FailJob', onExitCodes: { operator: 'In', values: [GIVE_UP] } };
  // With retries, the submitter gives up after the last one. Without, its pod can keep the driver's code.
  const final = countsAttempts(plan) && retriesOf(plan) === 0 ? [{ action: 'FailJob', onExitCodes: { operator: 'NotIn', values: codes } }] : [];
  return { rules: isClusterMode(plan) ? [hopeless, disrupted, stopped, ...final] : plan.kind === 'fetcher' ? [disrupted] : [hopeless] };
}

function jobSpec(plan: Plan): JobSpec {
  const { settings } = plan;
  const { metadata, spec } = podManifest(plan.launcher);
  const annotations = { ...metadata.annotations, ...settings.read('runId', (id, prop) => ({ 'cdk8s-spark/run-id': text(id, prop) })) };
  return {
    backoffLimit: retriesOf(plan) + (countsAttempts(plan) ? SPARE_PODS : 0),
    activeDeadlineSeconds: settings.read('activeDeadline', seconds),
    ttlSecondsAfterFinished: settings.read('ttlAfterFinished', (time, prop) => seconds(time, prop, 0)),
    podFailurePolicy: failurePolicy(plan),
    template: { metadata: { ...metadata, annotations }, spec: extended(spec, { restartPolicy: 'Never' }) },
  };
}

function cronJobSpec(plan: Plan, labels: Labels): CronJobSpec {
  const { settings } = plan;
  if (settings.has('runId')) {
    refuse('runId', `is ${show(settings.own.options.runId)}, but each run is a new Job; remove it, and use kubectl create job --from=cronjob/${plan.name}`);
  }
  const count = (value: number, prop: string): number => wholeNumber(value, prop, 0);
  const retained = isOnDemand(plan) ? KEEP_ALL : undefined;
  return {
    schedule: settings.read('schedule', cronExpression) ?? NEVER,
    timeZone: settings.read('timeZone', timeZone),
    concurrencyPolicy: settings.read('concurrencyPolicy', (policy, prop) => oneOf(policy, ['Allow', 'Forbid', 'Replace'], prop)) ?? 'Forbid',
    // The controller looks every ten seconds, and would miss a shorter one.
    startingDeadlineSeconds: settings.read('startingDeadline', (time, prop) => seconds(time, prop, 10)),
    successfulJobsHistoryLimit: settings.read('successfulJobsRetained', count) ?? retained,
    failedJobsHistoryLimit: settings.read('failedJobsRetained', count) ?? retained ?? failedJobsOfAWeek(plan),
    jobTemplate: { metadata: { labels, annotations: { ...runAnnotations(plan), ...MADE_BY } }, spec: jobSpec(plan) },
  };
}

function refuseMisplaced(plan: Plan): void {
  const given = (props: readonly Prop[]): Prop[] => props.filter((name) => plan.settings.has(name));
  for (const prop of isOnDemand(plan) ? given(['schedule', 'suspend', ...SCHEDULE_PROPS]) : []) {
    refuse(prop, 'is set together with onDemand, under which nothing starts by itself; keep one of the two. A scheduled application can be started by hand too');
  }
  for (const prop of isTemplate(plan) ? [] : given([...TEMPLATE_PROPS, ...SCHEDULE_PROPS])) {
    refuse(prop, 'is set without schedule; add a schedule, or remove it');
  }
}

/** The Job or the CronJob. A Job's name still lacks its hash. */
export function jobManifest(plan: Plan): Job | CronJob {
  refuseMisplaced(plan);
  const labels = { ...teamLabels(plan), [APP_LABEL]: plan.name, [ROLE_LABEL]: plan.kind === 'fetcher' ? 'fetcher' : 'submitter' };
  const metadata = { name: plan.name, labels };
  const suspend = isOnDemand(plan) || plan.settings.flag('suspend');
  // Tells the command that Jobs which it creates as queued will be resumed.
  const queues = plan.launcher.options.some((option) => option.startsWith('--slots='));
  const annotations = queues ? { 'cdk8s-spark/queue': 'true' } : undefined;
  return isTemplate(plan)
    ? { apiVersion: 'batch/v1', kind: 'CronJob', metadata: { ...metadata, annotations }, spec: { ...cronJobSpec(plan, labels), suspend } }
    : {
      apiVersion: 'batch/v1',
      kind: 'Job',
      metadata: extended(metadata, { annotations: runAnnotations(plan) }),
      spec: extended(jobSpec(plan), { suspend }),
    };
}
