package cdk8s.spark;

import java.io.File;
import java.io.FileOutputStream;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.lang.management.MemoryPoolMXBean;
import java.lang.management.MemoryType;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.spark.SparkContext;
import org.apache.spark.executor.ExecutorMetrics;
import org.apache.spark.scheduler.SparkListenerExecutorMetricsUpdate;
import org.apache.spark.scheduler.SparkListenerTaskEnd;
import scala.collection.Iterator;

/**
 * Measures what a run uses: the driver by the kernel's files, and executors by what they report to Spark.
 * Whatever goes wrong here costs a figure and nothing else. docs/sizing.md says what each figure is.
 */
final class Usage implements Runnable {
  /** attempt/usage.sh takes the numbers by their places. */
  private static final String LINE = "cdk8s-spark: note: usage in MiB:"
      + " driver heap %d of %d, container %d of %d, Python %d; executor heap %d of %d, container %d of %d, Python %d;"
      + " managed %d, spill %d; %d collections; cores %d%% busy; %.4f core-hours in %d s\n";
  /** A test's folder stands in for the root. */
  private static final String ROOT = System.getProperty("cdk8s.spark.root", "");

  volatile SparkContext context;
  private final long began = System.nanoTime();
  private long sampled = began;
  // Sizes are in bytes. Those of executors are the most that any one had.
  private long container;
  private long fileCache;
  private long python;
  private long executorHeap;
  private long executorContainer;
  private long executorPython;
  private long managed;
  private long collections;
  private long spill;
  private double taskSeconds;
  /** Of the cores that could run tasks. */
  private double coreSeconds;

  /** These are only defaults, since spark-submit writes the run's own properties over them. */
  Usage() {
    // Spark 3 calls pgrep for each of an executor's processes, which is dear, and logs a stack trace if it has none.
    String jars = Arrays.toString(new File(System.getenv("SPARK_HOME"), "jars").list());
    boolean isSpark3 = jars.matches("(?s).*spark-core_[\\d.]+-3.*");
    // Without this executors measure at heartbeats, and the first comes after 10 to 20 seconds.
    System.getProperties().putIfAbsent("spark.executor.metrics.pollingInterval", isSpark3 ? "10s" : "3s");
    if (new File("/usr/bin/pgrep").exists()) {
      System.getProperties().putIfAbsent("spark.executor.processTreeMetrics.enabled", "true");
    }
  }

  @Override
  public void run() {
    while (true) {
      sample();
      Guard.pause(1000);
    }
  }

  /** Runs in the threads of Spark's scheduler, so it only adds up. */
  synchronized void take(Object event) {
    try {
      if (event instanceof SparkListenerTaskEnd) {
        SparkListenerTaskEnd task = (SparkListenerTaskEnd) event;
        taskSeconds += task.taskInfo().duration() / 1e3;
        takePeaks(task.taskInfo().executorId(), task.taskExecutorMetrics());
        // A task that was lost has none.
        if (task.taskMetrics() != null) {
          spill += task.taskMetrics().diskBytesSpilled();
          managed = Math.max(managed, task.taskMetrics().peakExecutionMemory());
        }
      } else if (event instanceof SparkListenerExecutorMetricsUpdate) {
        SparkListenerExecutorMetricsUpdate beat = (SparkListenerExecutorMetricsUpdate) event;
        for (Iterator<ExecutorMetrics> stages = beat.executorUpdates().valuesIterator(); stages.hasNext();) {
          takePeaks(beat.execId(), stages.next());
        }
      }
    } catch (Throwable unmeasured) {
      // It must not reach Spark, nor end the guard's other checks.
    }
  }

  /** Not to System.err, whose lock an exiting thread may hold. A JVM without spark-submit's sizes has no line. */
  void report(FileOutputStream log) {
    try {
      sample();
      long heap = 0;
      for (MemoryPoolMXBean pool : ManagementFactory.getMemoryPoolMXBeans()) {
        heap += pool.getType() == MemoryType.HEAP ? pool.getPeakUsage().getUsed() : 0;
      }
      long seconds = (sampled - began) / 1_000_000_000;
      double driverSeconds = seconds * Double.parseDouble(System.getProperty("spark.driver.cores"));
      double busy = 100 * taskSeconds * Double.parseDouble(System.getProperty("spark.task.cpus", "1")) / coreSeconds;
      double coreHours = (driverSeconds + (context == null || context.isLocal() ? 0 : coreSeconds)) / 3600;
      long driver = asked("driver.memory");
      long executor = asked("executor.memory");
      long beside = asked("executor.memoryOverhead") + asked("executor.pyspark.memory") + asked("memory.offHeap.size");
      // In one pod, what would lie beside an executor's heap lies beside the driver's.
      long besideDriver = asked("driver.memoryOverhead") + (executor == 0 ? beside : 0);
      // The pools may have had their peaks at different times.
      log.write(String.format(Locale.ROOT, LINE, Math.min(heap >> 20, driver), driver,
          container >> 20, driver + besideDriver, python >> 20,
          executorHeap >> 20, executor, executorContainer >> 20, executor == 0 ? 0 : executor + beside,
          executorPython >> 20, managed >> 20, spill >> 20, collections, Math.min((long) busy, 100), coreHours,
          seconds).getBytes());
    } catch (Throwable unmeasured) {
      // There may be no heap left.
    }
  }

  private void takePeaks(String executor, ExecutorMetrics peaks) {
    managed = Math.max(managed, peaks.getMetricValue("OnHeapUnifiedMemory"));
    if (!executor.equals("driver")) {
      long workers = peaks.getMetricValue("ProcessTreePythonRSSMemory");
      long rest = peaks.getMetricValue("ProcessTreeJVMRSSMemory") + peaks.getMetricValue("ProcessTreeOtherRSSMemory");
      executorHeap = Math.max(executorHeap, peaks.getMetricValue("JVMHeapMemory"));
      executorContainer = Math.max(executorContainer, workers + rest);
      executorPython = Math.max(executorPython, workers);
      collections = Math.max(collections, peaks.getMetricValue("MinorGCCount"));
    }
  }

  private void sample() {
    try {
      double seconds = (System.nanoTime() - sampled) / 1e9;
      sampled = System.nanoTime();
      boolean isV1 = new File(ROOT + "/sys/fs/cgroup/memory").exists();
      String cgroup = isV1 ? "/sys/fs/cgroup/memory/memory." : "/sys/fs/cgroup/memory.";
      long most = sum(cgroup + (isV1 ? "max_usage_in_bytes" : "peak"), "(\\d+)");
      long now = sum(cgroup + (isV1 ? "usage_in_bytes" : "current"), "(\\d+)");
      // The kernel gives cached files up before it kills. Its own peak shows what came and went between two samples.
      long cached = sum(cgroup + "stat", "(?m)^(?:in)?active_file (\\d+)");
      fileCache = Math.max(fileCache, cached);
      container = Math.max(container, Math.max(now - cached, most - fileCache));

      long kibibytes = 0;
      for (String process : new File(ROOT + "/proc").list()) {
        if (Character.isDigit(process.charAt(0))) {
          kibibytes += sum("/proc/" + process + "/status", "(?s)^Name:\tpython.*?VmHWM:\\s*(\\d+)");
        }
      }
      python = Math.max(python, kibibytes << 10);

      if (context != null && !context.isStopped()) {
        Object cores = Events.field(context.schedulerBackend(), context.isLocal() ? "totalCores" : "totalCoreCount");
        coreSeconds += seconds * ((Number) cores).intValue();
      }
    } catch (Throwable unmeasured) {
      // The next sample may do better.
    }
  }

  /** Adds up the numbers that a pattern finds in a file. */
  private static long sum(String path, String pattern) {
    long sum = 0;
    try {
      Matcher found = Pattern.compile(pattern).matcher(new String(Files.readAllBytes(new File(ROOT + path).toPath())));
      while (found.find()) {
        sum += Long.parseLong(found.group(1));
      }
    } catch (IOException absent) {
      // The process has ended, or the kernel is older than the file.
    }
    return sum;
  }

  /** In MiB, which is how synth writes every size. The code may set the executors' anew, but not the driver's. */
  private long asked(String name) {
    String key = "spark." + name;
    if (context == null || name.startsWith("driver")) {
      return Long.parseLong(System.getProperty(key, "0").replaceAll("\\D", ""));
    }
    return context.conf().getSizeAsMb(key, "0");
  }
}
