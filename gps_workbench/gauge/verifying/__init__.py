"""What is the verdict?"""
