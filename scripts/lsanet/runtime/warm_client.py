"""Put before a job's command, this has the process of `warm.py` run its script: warm_client.py SOCKET PYTHON SCRIPT"""

import os
import signal
import socket
import sys

signal.signal(signal.SIGINT, signal.SIG_DFL)
address, *command = sys.argv[1:]
with socket.socket(socket.AF_UNIX) as server:
    try:
        server.connect(address)
        server.sendall(os.fsencode(command[-1]))
        has_started = bool(server.recv(1))
    except OSError:
        has_started = False
    if not has_started:
        os.execvp(command[0], command)
    status = server.recv(1)
sys.exit(status[0] if status else 137)  # without a word, the job was killed
