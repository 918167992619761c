/** Broken links that do not fail the check, as "class misses what", each with its reason. */
export const HARMLESS: RegExp[] = [
  // Delta Lake 4.4 implements Scala traits in Java, without the methods that scalac would add. No Spark has them.
  /^io\/delta\/spark\/internal\/v2\/read\/ScanFileRDD\$\w+ misses a body for /,
  // CONVERT TO DELTA on Spark 4.0.0, which docs/sql.md names.
  /\/delta\/commands\/convert\/\w+ misses \S+\/ParquetToSparkSchemaConverter(\$\.\S+default\$6 |\.<init> \(Z{6}\))/,
  // Google's connector for Spark 3 writes no floats, names no universe, and sends nothing with zstd.
  /\/repackaged\/gcs\/\S+ misses \S+(JsonWriter\.value \(F\)|\.setUniverseDomain |\/luben\/zstd\/)/,
  // Spark's Hadoop has its own copy of Jackson. These serve wasb:// and S3's role tokens, which we do not offer.
  /\/(azure\/security\/JsonUtils|s3a\/auth\/RoleModel) misses org\/apache\/hadoop\/util\/JsonSerialization\./,
  // Two settings that are off by default, and that docs/sql.md names.
  /\/S3LogStoreUtil misses \S+\/Listing\.createFileStatusListingIterator /,
  /\/AwsClientProperties misses \S+\/LegacyMd5Plugin$/,
  // Iceberg reads no nested types as vectors, and Spark 3.5 has no variants.
  /\/ArrowVectorAccessorFactory\$\w+ misses \S+\/ArrowColumnVector\.<init> /,
  /\/ParquetVariantReaders misses org\/apache\/commons\/lang3\//,
  // Only a Spark that has this method calls Iceberg's.
  /\/ColumnVectorWithFilter misses \S+\/ColumnVector\.closeIfFreeable /,
  // In a method of Arrow's generated classes that nothing calls.
  /\/arrow\/flatbuf\/\w+ misses \S+\/Constants\.FLATBUFFERS_/,
];
