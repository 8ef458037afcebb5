package dev.lull.cli;

import com.fasterxml.jackson.databind.node.TextNode;
import dev.lull.api.fault.SafeText;
import dev.lull.api.json.JsonScalars;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/** Parses a port number on the command line. */
final class PortConverter implements ITypeConverter<Integer> {
  @Override
  public Integer convert(String text) {
    return (int)
        JsonScalars.wholeNumber(TextNode.valueOf(text), 0, 65_535)
            .orElseThrow(
                () ->
                    new TypeConversionException(
                        "expected a port from 0 to 65535, found " + SafeText.quote(text)));
  }
}
