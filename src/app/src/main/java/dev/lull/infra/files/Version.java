package dev.lull.infra.files;

/** The version of this build of Lull. */
public final class Version {
  private Version() {}

  public static String get() {
    return TextFiles.resource(Version.class, "version.txt").strip();
  }
}
