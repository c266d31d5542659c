"""The topics on which an external plant reports back to its controller."""

from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry

from platoon_ros.nodes.ros.messages import ACCELERATION, Stamped

FEEDBACK = {
    "speed": Stamped(TwistStamped),  # `twist.linear.x`
    "acceleration": ACCELERATION,
    # `pose.pose.position.x`, and `twist.twist.linear.x` after the pose's 7 + 36 numbers
    "radar": Stamped(Odometry, fields=(0, 43), strings=2),
}
