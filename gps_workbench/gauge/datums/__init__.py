"""Where does the gauge sit?"""
