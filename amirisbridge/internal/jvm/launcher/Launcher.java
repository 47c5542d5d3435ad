import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.File;
import java.io.FileDescriptor;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.lang.management.GarbageCollectorMXBean;
import java.lang.management.ManagementFactory;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;

/**
 * Runs AMIRIS for pgep: requests come on standard input, answers go to standard output, and
 * AMIRIS's own messages go to standard error. protocol.go describes the frames.
 *
 * <p>The JVM halts as soon as standard input ends, so it cannot outlive pgep. FAME is reached by
 * reflection alone, and there are no nested classes: the launcher is one class file that builds
 * without AMIRIS. After a change, run "go generate" with JDK 17.
 */
public final class Launcher {
  private static final String FAME = "de.dlr.gitlab.fame.";
  private static final File INPUT = new File("input.pb");
  private static final File OUTPUT = new File("output.pb");
  private static final long PROGRESS_MILLISECONDS = 250;
  private static final long COLLECTOR_WINDOW_MILLISECONDS = 3000;

  private final DataOutputStream answers =
      new DataOutputStream(new BufferedOutputStream(new FileOutputStream(FileDescriptor.out)));
  private final BlockingQueue<byte[]> requests = new LinkedBlockingQueue<>();

  // The steps of FameRunner.main, which itself ends in System.exit.
  private Method parseArguments, getMpiMode, getMpiArgs, getMpi, initialiseMpi, finaliseMpi;
  private Method loadInput, warmUp, simulate;
  private Constructor<?> newMpiManager, newInputManager, newSimulator;

  /** Takes the jar's main class, and "reuse" or "once". */
  public static void main(String[] arguments) {
    System.out.print("\npgep launcher 1\n");
    System.out.flush();
    System.setOut(System.err);
    Launcher launcher = new Launcher();
    startDaemon(launcher::readRequests);
    startDaemon(launcher::reportProgress);
    startDaemon(launcher::watchCollector);
    try {
      launcher.serve(arguments[0], arguments[1].equals("reuse"));
    } catch (Throwable failure) {
      launcher.fail(failure);
    }
  }

  private void serve(String mainClassName, boolean wantsReuse) throws Exception {
    Class<?> mainClass = Class.forName(mainClassName);
    String obstacle = wantsReuse ? findSteps(mainClass) : "not asked for";
    if (!obstacle.isEmpty()) {
      send('N', obstacle.getBytes(StandardCharsets.UTF_8));
      runMain(mainClass, takeRequest());
      return;
    }
    while (true) {
      runSteps(takeRequest());
      byte[] output = takeOutput();
      forgetAgents();
      send(isCrowded() ? 'L' : 'D', output);
    }
  }

  /** Returns why this jar cannot run twice in one JVM, or nothing. */
  private String findSteps(Class<?> runner) {
    try {
      Class<?> setup = Class.forName(FAME + "setup.Setup");
      Class<?> mpi = Class.forName(FAME + "mpi.MpiFacade");
      Class<?> mpiManager = Class.forName(FAME + "mpi.MpiManager");
      Class<?> inputManager = Class.forName(FAME + "service.InputManager");
      Class<?> simulator = Class.forName(FAME + "service.Simulator");
      parseArguments = runner.getDeclaredMethod("unpackCommandLineArguments", String[].class);
      parseArguments.setAccessible(true);
      getMpiMode = setup.getMethod("getMpiMode");
      getMpiArgs = setup.getMethod("getMpiArgs");
      Class<?> instantiator = Class.forName(FAME + "mpi.MpiInstantiator");
      getMpi = instantiator.getMethod("getMpi", getMpiMode.getReturnType(), String[].class);
      initialiseMpi = mpi.getMethod("initialise", String[].class);
      finaliseMpi = mpi.getMethod("invokeFinalize");
      newMpiManager = mpiManager.getConstructor(mpi);
      newInputManager = inputManager.getConstructor(mpiManager);
      loadInput = runner.getMethod("loadAndDistributeInputData", inputManager, String.class);
      newSimulator = simulator.getConstructor(mpiManager, inputManager, setup);
      warmUp = simulator.getMethod("warmUp");
      simulate = simulator.getMethod("run");
      return "";
    } catch (ReflectiveOperationException missing) {
      return "it lacks " + missing.getMessage();
    }
  }

  private void runSteps(String[] arguments) throws ReflectiveOperationException {
    Object setup = parseArguments.invoke(null, (Object) arguments);
    Object mpi = getMpi.invoke(null, getMpiMode.invoke(setup), new String[0]);
    initialiseMpi.invoke(mpi, getMpiArgs.invoke(setup));
    Object mpiManager = newMpiManager.newInstance(mpi);
    Object input = loadInput.invoke(null, newInputManager.newInstance(mpiManager), INPUT.getPath());
    Object simulator = newSimulator.newInstance(mpiManager, input, setup);
    warmUp.invoke(simulator);
    simulate.invoke(simulator);
    finaliseMpi.invoke(mpi);
  }

  /** Runs the jar as "java -jar" would. Only pgep sees the exit code, so it judges the output. */
  private void runMain(Class<?> mainClass, String[] arguments) throws ReflectiveOperationException {
    Runtime.getRuntime().addShutdownHook(new Thread(this::sendOutputAtExit));
    mainClass.getMethod("main", String[].class).invoke(null, (Object) arguments);
    System.exit(0);
  }

  private void sendOutputAtExit() {
    try {
      send('E', takeOutput());
    } catch (IOException failure) {
      fail(failure);
    }
    removeFiles();
  }

  /** FAME 2 keeps every agent that it ever made in a static map. */
  private static void forgetAgents() {
    try {
      Field activatorField =
          Class.forName(FAME + "service.LocalServices").getDeclaredField("actionActivator");
      activatorField.setAccessible(true);
      Object activator = activatorField.get(null);
      Field agents = activator.getClass().getDeclaredField("buildersPerAgent");
      agents.setAccessible(true);
      ((Map<?, ?>) agents.get(activator)).clear();
    } catch (ReflectiveOperationException | RuntimeException otherVersion) {
      // isCrowded retires a JVM that leaks in some other way.
    }
  }

  private static boolean isCrowded() {
    Runtime runtime = Runtime.getRuntime();
    runtime.gc();
    return runtime.totalMemory() - runtime.freeMemory() > runtime.maxMemory() / 3;
  }

  /** Waits for a request, writes its input, and returns FAME's command line. */
  private String[] takeRequest() throws InterruptedException, IOException {
    String agentClasses = new String(requests.take(), StandardCharsets.UTF_8);
    Files.write(INPUT.toPath(), requests.take());
    if (agentClasses.isEmpty()) {
      return new String[] {"-f", INPUT.getPath(), "-o", OUTPUT.getPath()};
    }
    if (agentClasses.contains("MarketCoupling")) { // it has only complex output
      return new String[] {"-f", INPUT.getPath(), "-o", OUTPUT.getPath(), "-a", agentClasses, "-c"};
    }
    return new String[] {"-f", INPUT.getPath(), "-o", OUTPUT.getPath(), "-a", agentClasses};
  }

  private static byte[] takeOutput() throws IOException {
    if (!OUTPUT.exists()) {
      throw new IOException("the run wrote no output file");
    }
    byte[] output = Files.readAllBytes(OUTPUT.toPath());
    Files.delete(OUTPUT.toPath());
    return output;
  }

  private void readRequests() {
    try (DataInputStream in =
        new DataInputStream(new BufferedInputStream(new FileInputStream(FileDescriptor.in)))) {
      while (true) {
        byte[] part = new byte[in.readInt()];
        in.readFully(part);
        requests.add(part);
      }
    } catch (IOException ended) {
      // pgep has closed the pipe, or is gone.
    } finally {
      halt(0);
    }
  }

  /** FAME writes every 100 ticks, so a growing file tells a long run from a stuck one. */
  private void reportProgress() {
    try {
      for (long reported = 0; ; Thread.sleep(PROGRESS_MILLISECONDS)) {
        long size = OUTPUT.length();
        if (size != reported && size > 0) {
          send('P', new byte[0]);
        }
        reported = size;
      }
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
    }
  }

  /** With a heap that is nearly enough, the serial collector crawls on for minutes. */
  private void watchCollector() {
    try {
      while (true) {
        long startNanoseconds = System.nanoTime();
        long collectedBefore = collectorMilliseconds();
        Thread.sleep(COLLECTOR_WINDOW_MILLISECONDS);
        long elapsedMilliseconds = (System.nanoTime() - startNanoseconds) / 1_000_000;
        if (collectorMilliseconds() - collectedBefore > elapsedMilliseconds * 3 / 4) {
          fail(new OutOfMemoryError("most time goes into collecting garbage"));
        }
      }
    } catch (InterruptedException | NoClassDefFoundError withoutManagement) {
      // Such a Java still ends when the heap is really full.
    }
  }

  private static long collectorMilliseconds() {
    long total = 0;
    for (GarbageCollectorMXBean collector : ManagementFactory.getGarbageCollectorMXBeans()) {
      total += collector.getCollectionTime();
    }
    return total;
  }

  /** Reports a failed run and halts, because it may have left static state half changed. */
  private void fail(Throwable failure) {
    Throwable cause = failure instanceof InvocationTargetException ? failure.getCause() : failure;
    cause.printStackTrace();
    StringBuilder message = new StringBuilder();
    for (int depth = 0; cause != null && depth < 8; depth++, cause = cause.getCause()) {
      message.append(cause).append('\n');
    }
    send('F', message.toString().getBytes(StandardCharsets.UTF_8));
    halt(1);
  }

  private synchronized void send(char kind, byte[] payload) {
    try {
      answers.write(kind);
      answers.writeInt(payload.length);
      answers.write(payload);
      answers.flush();
    } catch (IOException gone) {
      halt(0);
    }
  }

  private static void halt(int code) {
    removeFiles();
    Runtime.getRuntime().halt(code);
  }

  /** Removes the folder that pgep made for this JVM: pgep cannot once it has been killed. */
  private static void removeFiles() {
    File folder = new File("").getAbsoluteFile();
    INPUT.delete();
    OUTPUT.delete();
    new File("Launcher.class").delete();
    folder.delete();
  }

  private static void startDaemon(Runnable task) {
    Thread thread = new Thread(task);
    thread.setDaemon(true);
    thread.start();
  }
}
