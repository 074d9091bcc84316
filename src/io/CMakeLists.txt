# Readers and writers: the library arpdc_io.
