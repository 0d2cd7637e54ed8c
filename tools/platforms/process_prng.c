/* For the tests alone. Rust seeds its hash maps from this function of Windows 10, which Wine 8 lacks. */
unsigned char SystemFunction036(void *buffer, unsigned long length);

__declspec(dllexport) int ProcessPrng(void *buffer, unsigned long long length) {
    return SystemFunction036(buffer, (unsigned long)length);
}
