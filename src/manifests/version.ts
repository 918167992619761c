import { VERSION } from './version.generated';
import type { Labels } from '../kubernetes/types';

export const VERSION_ANNOTATION = 'cdk8s-spark/version';

/** For an object's own metadata only. On a pod template it would change a Job's hash, or restart a Deployment. */
export const MADE_BY: Labels = { [VERSION_ANNOTATION]: VERSION };
