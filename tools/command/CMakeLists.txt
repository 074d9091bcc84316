# The arpdc command.
