const RBAC = 'rbac.authorization.k8s.io';

/** What a baseline runs. */
export interface Baseline {
  readonly namespace: string;
  readonly image: string;
  readonly conf: object;
  /** The option `--class`, the jar, and its arguments. */
  readonly program: string[];
  readonly count: number;
}

function account(namespace: string): any[] {
  const metadata = { name: 'spark', namespace };
  const kinds = ['pods', 'services', 'configmaps', 'persistentvolumeclaims', 'networkpolicies'];
  const rules = [{ apiGroups: ['', 'networking.k8s.io'], resources: kinds, verbs: ['*'] }];
  return [
    { apiVersion: 'v1', kind: 'ServiceAccount', metadata },
    { apiVersion: `${RBAC}/v1`, kind: 'Role', metadata, rules },
    {
      apiVersion: `${RBAC}/v1`,
      kind: 'RoleBinding',
      metadata,
      roleRef: { apiGroup: RBAC, kind: 'Role', name: 'spark' },
      subjects: [{ kind: 'ServiceAccount', ...metadata }],
    },
  ];
}

function confOptions({ namespace, image, conf }: Baseline, more: object = {}): string[] {
  const properties = {
    'spark.master': 'k8s://https://kubernetes.default.svc',
    'spark.executor.instances': '1',
    'spark.kubernetes.namespace': namespace,
    'spark.kubernetes.container.image': image,
    'spark.kubernetes.authenticate.driver.serviceAccountName': 'spark',
    ...conf,
    ...more,
  };
  return Object.entries(properties).map(([key, value]) => `--conf=${key}=${value}`);
}

function podSpec(container: object): object {
  return { restartPolicy: 'Never', serviceAccountName: 'spark', containers: [{ name: 'spark', ...container }] };
}

/** The least that runs an application in cluster mode: a Job with spark-submit, Spark's defaults and no templates. */
export function handWritten(baseline: Baseline): any[] {
  const { namespace, image, program, count } = baseline;
  const args = ['/opt/spark/bin/spark-submit', '--deploy-mode=cluster', ...confOptions(baseline), ...program];
  const resources = { requests: { cpu: '100m', memory: '128Mi' }, limits: { memory: '512Mi' } };
  const spec = { backoffLimit: 0, template: { spec: podSpec({ image, resources, args }) } };
  return [
    ...account(namespace),
    ...Array.from({ length: count }, (_, index) =>
      ({ apiVersion: 'batch/v1', kind: 'Job', metadata: { name: `spark-${index}`, namespace }, spec })),
  ];
}

/** What an operator with a warm JVM comes down to: the driver's pod itself, in the size that Spark gives it. */
export function bareDrivers(baseline: Baseline): any[] {
  const { namespace, image, program, count } = baseline;
  const env = [{ name: 'SPARK_DRIVER_BIND_ADDRESS', valueFrom: { fieldRef: { fieldPath: 'status.podIP' } } }];
  const resources = { requests: { cpu: '1', memory: '1408Mi' }, limits: { memory: '1408Mi' } };
  return [
    ...account(namespace),
    ...Array.from({ length: count }, (_, index) => {
      const name = `spark-${index}-driver`;
      const options = confOptions(baseline, {
        'spark.app.name': name,
        'spark.driver.host': '$(SPARK_DRIVER_BIND_ADDRESS)',
        // In cluster mode the driver does not add the main jar itself.
        'spark.jars': program[1],
        'spark.kubernetes.driver.pod.name': name,
        'spark.kubernetes.submitInDriver': 'true',
      });
      const spec = podSpec({ image, env, resources, args: ['driver', ...options, ...program] });
      return { apiVersion: 'v1', kind: 'Pod', metadata: { name, namespace, labels: { 'spark-role': 'driver' } }, spec };
    }),
  ];
}
