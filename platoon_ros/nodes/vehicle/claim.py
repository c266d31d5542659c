"""Detects other publishers of a rig's command topic: our own nodes, and foreign ones."""

import json
import math
import os
import socket
import time
from contextlib import suppress

from rclpy.node import Node
from std_msgs.msg import String

from platoon_ros.nodes.ros.topics import ANY, LIVE, Inbox, publisher

#: A node that is silent for this long is dead or suspended, s. It announces itself at 10 Hz.
SILENCE = 1.0


class Claim:
    """Each of our nodes on a command topic says on `<topic>/claim` whether it commands.

    The ROS graph cannot tell that: two launches have the same names, and a node that was killed
    stays in the graph for 20 s.
    """

    def __init__(self, node: Node, topic: str):
        self._node, self._topic, self._name = node, topic, node.get_fully_qualified_name()
        self._process = f"process {os.getpid()} on {socket.gethostname()}"
        self._publisher = publisher(node, String, f"{topic}/claim", LIVE)
        self._inbox = Inbox(node, String, f"{topic}/claim", ANY)
        #: By name and process: when each other node was last heard, and whether it commanded.
        self._others: dict[tuple[str, str], tuple[float, bool]] = {}
        self._discovered, self._discovered_at = 0, -math.inf

    def announce(self, commands: bool) -> None:
        """Tell the others whether we command the rig."""
        claim = {"node": self._name, "process": self._process, "commands": commands}
        self._publisher.publish(String(data=json.dumps(claim)))

    def _living(self) -> dict[tuple[str, str], bool]:
        now = time.monotonic()
        for message in self._inbox.take():
            with suppress(ValueError, KeyError, TypeError):
                claim = json.loads(message.data)
                self._others[claim["node"], claim["process"]] = now, bool(claim["commands"])
        self._others.pop((self._name, self._process), None)
        return {who: commands for who, (at, commands) in self._others.items() if now - at < SILENCE}

    def awaits_answer(self) -> bool:
        """Return whether a newly discovered node has yet to announce itself."""
        now, discovered = time.monotonic(), self._inbox.publishers - 1
        if discovered > self._discovered:
            self._discovered_at = now
        self._discovered = discovered
        return len(self._living()) < discovered and now - self._discovered_at < SILENCE

    def rival(self) -> str:
        """Return a message if another of our nodes commands the rig, or else ""."""
        for (name, process), commands in self._living().items():
            if commands:
                return f"another node commands {self._topic}: {name}, {process}"
        return ""

    def twin(self) -> str:
        """Return a message if another node has our name, and so shares our `engage` service."""
        for name, process in self._living():
            if name == self._name:
                return f"a second {name} is on {self._topic}, {process}; end one of the two"
        return ""

    def strangers(self) -> str:
        """Return a message if nodes that are not ours publish on the topic, or else ""."""
        if self._node.count_publishers(self._topic) <= self._inbox.publishers:
            return ""
        names = self._publishers(self._topic) - self._publishers(self._inbox.topic)
        return f"{self._topic} is also published by {', '.join(sorted(names))}" if names else ""

    def _publishers(self, topic: str) -> set[str]:
        infos = self._node.get_publishers_info_by_topic(topic)
        return {f"{info.node_namespace.rstrip('/')}/{info.node_name}" for info in infos}
