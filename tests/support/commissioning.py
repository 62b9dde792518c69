"""Running `discover` or `check` while messages are published."""

import json
import subprocess

from support import WAKELOG


def while_listening(broker, messages, *arguments, expect=0, as_json=True):
    """Runs the command, publishes once it listens, and gives its JSON or its text."""
    command = [*WAKELOG, *map(str, arguments), *(["--json"] if as_json else [])]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert b"Listening" in process.stderr.readline()
        broker.publish(messages)
        out, err = process.communicate()
    assert process.returncode == expect, (err, out)
    return json.loads(out) if as_json else out.decode()
