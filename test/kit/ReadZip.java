import java.io.BufferedReader;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.security.MessageDigest;
import java.util.Collections;
import java.util.HexFormat;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;

/** For each path on standard input, prints the SHA-256 and name of each file, and then "ok" or the error. */
public class ReadZip {
  public static void main(String[] args) throws Exception {
    BufferedReader paths = new BufferedReader(new InputStreamReader(System.in, "UTF-8"));
    PrintStream out = new PrintStream(System.out, true, "UTF-8");
    for (String path = paths.readLine(); path != null; path = paths.readLine()) {
      try (ZipFile zip = new ZipFile(path)) {
        for (ZipEntry listed : Collections.list(zip.entries())) {
          if (listed.isDirectory()) continue;
          // It is looked up by name, as a program would.
          try (InputStream contents = zip.getInputStream(zip.getEntry(listed.getName()))) {
            byte[] hash = MessageDigest.getInstance("SHA-256").digest(contents.readAllBytes());
            out.println(HexFormat.of().formatHex(hash) + " " + listed.getName());
          }
        }
        out.println("= ok");
      } catch (Exception error) {
        out.println("= " + error);
      }
    }
  }
}
