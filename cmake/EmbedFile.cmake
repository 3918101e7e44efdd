# cmake -DINPUT=FILE -DNAME=FUNCTION -DOUTPUT=SOURCE -P EmbedFile.cmake
# Writes a source whose function returns the bytes of a file. A string compiles far faster than a list of numbers.
file(READ ${INPUT} bytes HEX)
string(REGEX REPLACE "(..)" "\\\\x\\1" bytes "${bytes}")
file(
  WRITE ${OUTPUT}
  "#include <string_view>\nnamespace resqtomo::app {\nstd::string_view ${NAME}() {\n  using namespace std::literals;\n"
  "  return \"${bytes}\"sv;\n}\n}\n")
