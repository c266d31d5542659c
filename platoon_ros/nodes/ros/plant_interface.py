"""The topics on which an external plant reports back to its controller."""

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, TransformStamped, TwistStamped
from nav_msgs.msg import Odometry

from platoon_ros.nodes.ros.messages import ACCELERATION, Stamped

FEEDBACK = {
    "speed": Stamped(TwistStamped),  # `twist.linear.x`
    "acceleration": ACCELERATION,
    # `pose.pose.position.x`, and `twist.twist.linear.x` after the pose's 7 + 36 numbers
    "radar": Stamped(Odometry, fields=(0, 43), strings=2),
}
ODOMETRY_SPEED, ODOMETRY_YAW_RATE = (Stamped(Odometry, (field,), 2) for field in (43, 48))
_POSE = (0, 1, 3, 4, 5, 6)  # x, y and the quaternion
POSE = Stamped(PoseStamped, _POSE)
POSES = {
    "nav_msgs/msg/Odometry": Stamped(Odometry, _POSE, 2),
    "geometry_msgs/msg/PoseStamped": POSE,
    "geometry_msgs/msg/PoseWithCovarianceStamped": Stamped(PoseWithCovarianceStamped, _POSE),
    "geometry_msgs/msg/TransformStamped": Stamped(TransformStamped, _POSE, 2),
}
