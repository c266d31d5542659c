"""An event loop for timers and messages that costs a fraction of rclpy's executor.

That executor lists and sorts every entity of every node anew on each pass, which takes longer
than a whole control step. Ours seldom change once the nodes are built, so one wait set
serves. The executor is still called for what is not ours: services and `/clock`.
"""

import time
from collections.abc import Sequence
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node

from platoon_ros.nodes.ros.topics import Inbox, InboxGroup

#: Waiting on a node's dozen services is half the cost of a pass, so it is done only this often, s.
SERVICE_PERIOD = 0.015


class EventLoop:
    """Serves the nodes' timers, inboxes and services."""

    def __init__(self, nodes: Sequence[Node]):
        self._executor = SingleThreadedExecutor()
        for node in nodes:
            self._executor.add_node(node)
        self._timers = {timer.handle.pointer: timer for node in nodes for timer in node.timers}
        self._services = [service.handle for node in nodes for service in node.services]
        self._nodes, self._services_due = nodes, 0.0
        self._subscriptions: dict[int, tuple[Any, Inbox | None]] = {}
        self._wait_set = self._new_wait_set()
        self.update()

    def _new_wait_set(self) -> Any:
        sizes = len(self._subscriptions), 0, len(self._timers), 0, len(self._services), 0
        return rclpy_implementation.WaitSet(*sizes, self._nodes[0].context.handle)

    def update(self) -> None:
        """Add any newly created subscriptions to the wait set."""
        known = len(self._subscriptions)
        for subscription in (each for node in self._nodes for each in node.subscriptions):
            group = subscription.callback_group
            inbox = group.inbox if isinstance(group, InboxGroup) else None
            if inbox is None or inbox.wakes:
                self._subscriptions[subscription.handle.pointer] = subscription.handle, inbox
        if len(self._subscriptions) > known:
            self._wait_set = self._new_wait_set()

    def spin_once(self) -> None:
        """Wait until something is ready, and serve all that is."""
        wait_set, now = self._wait_set, time.monotonic()
        wait_set.clear_entities()
        for subscription, inbox in self._subscriptions.values():
            if inbox is None or inbox.alert:
                wait_set.add_subscription(subscription)
        for timer in self._timers.values():
            wait_set.add_timer(timer.handle)
        if now >= self._services_due:
            self._services_due = now + SERVICE_PERIOD
            for service in self._services:
                wait_set.add_service(service)
        wait_set.wait(-1)

        if wait_set.get_ready_entities("service"):
            self._execute()
            self._services_due = now  # another may be waiting
        for pointer in wait_set.get_ready_entities("subscription"):
            _, inbox = self._subscriptions[pointer]
            if inbox is None:
                self._execute()
            else:
                inbox.serve()
        for pointer in wait_set.get_ready_entities("timer"):
            timer = self._timers[pointer]
            if timer.handle.is_timer_ready():  # unless a call above has just served or reset it
                timer.handle.call_timer()
                timer.callback()

    def _execute(self) -> None:
        self._executor.spin_once(timeout_sec=0)

    def close(self) -> None:
        """Destroy the wait set and shut down the executor."""
        self._wait_set.destroy_when_not_in_use()
        self._executor.shutdown()
