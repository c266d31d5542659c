"""Driving in the plane: poses, the trail of the car ahead, and steering along it.

A point is a complex number x + iy, in metres. Angles and curvatures are positive to the left.
"""
