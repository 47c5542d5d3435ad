import java.nio.file.Files;
import java.nio.file.Path;

/** Stands in for a jar whose classes the launcher does not know. Its input says what to do. */
public final class Fake {
  public static void main(String[] arguments) throws Exception {
    String input = Files.readString(Path.of(arguments[1]));
    Files.writeString(Path.of(arguments[3]), "output of " + input);
    System.out.println("chatter on standard output");
    if (input.equals("throw")) {
      throw new IllegalStateException("outer", new ArithmeticException("inner"));
    } else if (input.equals("exit")) {
      System.exit(2);
    } else if (input.equals("memory")) {
      System.out.println(new byte[40 << 20].length);
    } else if (input.equals("spin")) {
      while (true) {
        Thread.sleep(10);
      }
    }
    System.exit(0);
  }
}
