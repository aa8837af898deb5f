__attribute__((import_module("host"), import_name("print"))) void print(const char *text, int length);

__attribute__((export_name("greet"))) int greet(int n) {
  print("hello, world", 12);
  return n + 1;
}
